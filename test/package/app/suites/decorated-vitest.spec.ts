import { expect, test, vi } from 'vitest'
import { Greeter } from './decorated-services'
import { greeting } from './greeting'

vi.mock('./decorated-services')

test('an automocked class with @injectable gets advice that works', async () => {
  await expect(greeting(Greeter)).rejects.toThrow(/is a mock.*overrides.*binder\.bind\(Greeter\)\.toValue/)

  const fake = new Greeter('')
  vi.mocked(fake.greet).mockReturnValue('mocked')
  expect(await greeting(Greeter, [(binder) => binder.bind(Greeter).toValue(fake)])).toBe('mocked')
})
