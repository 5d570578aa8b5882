import { injectable, Scopes, token } from 'fastify-injector'

export const Word = token<string>('Word')

@injectable({ scope: Scopes.request, inject: [Word] })
export class Greeter {
  constructor (private readonly word: string) {}
  greet (): string { return this.word }
}
