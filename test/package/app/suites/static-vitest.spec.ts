import { expect, test, vi } from 'vitest'
import { greeting } from './greeting'
import { Greeter } from './static-services'

vi.mock('./static-services')

test('an automocked class with static inject is built', async () => {
  vi.mocked(Greeter.prototype.greet).mockReturnValue('mocked')
  expect(await greeting(Greeter)).toBe('mocked')
})
