/* global expect, test */
import { Greeter, Word } from './static-services'
import { greeting } from './greeting'

test('a route gets its service', async () => {
  expect(await greeting(Greeter, [(binder) => binder.bind(Word).toValue('hello')])).toBe('hello')
})

test('a fault names its key', async () => {
  await expect(greeting(Greeter)).rejects.toThrow('nothing is bound to Word')
})
