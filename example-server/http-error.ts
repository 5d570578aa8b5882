/** An error that Fastify answers with the given status, wherever it is thrown: in a handler, a service or a factory. */
export class HttpError extends Error {
  constructor (readonly statusCode: number, message: string) {
    super(message)
  }
}
