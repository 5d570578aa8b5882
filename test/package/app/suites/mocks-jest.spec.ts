/* global expect, jest, test */
import { Greeter as Decorated } from './decorated-services'
import { greeting } from './greeting'
import { Greeter } from './static-services'

jest.mock('./decorated-services')
jest.mock('./static-services')

test('an automocked class with static inject is built', async () => {
  jest.mocked(Greeter.prototype.greet).mockReturnValue('mocked')
  expect(await greeting(Greeter)).toBe('mocked')
})

test('an automocked class with @injectable gets advice that works', async () => {
  await expect(greeting(Decorated)).rejects.toThrow(/is a mock.*overrides.*binder\.bind\(Greeter\)\.toValue/)

  const fake = new Decorated('')
  jest.mocked(fake.greet).mockReturnValue('mocked')
  expect(await greeting(Decorated, [(binder) => binder.bind(Decorated).toValue(fake)])).toBe('mocked')
})
