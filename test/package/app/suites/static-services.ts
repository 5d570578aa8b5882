import { Scopes, token } from 'fastify-injector'

export const Word = token<string>('Word')

export class Greeter {
  static scope = Scopes.request
  static inject = [Word] as const
  constructor (private readonly word: string) {}
  greet (): string { return this.word }
}
