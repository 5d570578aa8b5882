/* global expect, test */
import { injectable } from 'fastify-injector'
import { greeting } from './greeting'

@injectable()
class Words {
  hello = 'hello'
}

@injectable()
class Greeter {
  constructor (private readonly words: Words) {}
  greet (): string { return this.words.hello }
}

test('parameter types stand in for the list', async () => {
  expect(await greeting(Greeter)).toBe('hello')
})
