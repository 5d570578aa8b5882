/** What happens to an application with a keyed scope, drawn at random. Times are in milliseconds of a fake clock. */
import fc from 'fast-check'
import { listOf, onceIn, weighted } from '../seeded.js'

const tenant = fc.constantFrom<string | number>('a', 'b', 'c', 1, '1')
const time = fc.noBias(fc.nat(3))

const step = fc.record({
  kind: weighted({ request: 40, wait: 16, evict: 10, background: 6, 'close child': 2, close: 1 }),
  tenant,
  inChild: onceIn(3),
  /** Whether a request derives its id from an async factory, or is told it. */
  derivesId: onceIn(3),
  asks: listOf(weighted({ Pool: 2, Cache: 3, Tx: 3, Report: 2, Hidden: 1 }), 1, 3),
  /** What a cache does by itself, outside any request. */
  chore: weighted({ task: 2, provider: 1 }),
  time,
  fails: onceIn(6)
})

export const stories = fc.record({
  maxIds: fc.integer({ min: 1, max: 3 }),
  idleTimeout: fc.constantFrom(Infinity, 0, 2, 5),
  closeTimeout: fc.constantFrom(Infinity, Infinity, 1),
  ambient: fc.boolean(),
  /** The factories and disposers take these in turn. */
  fates: listOf(fc.record({ time, fails: onceIn(9) }), 7, 7),
  steps: listOf(step, 5, 40)
})

export type Story = typeof stories extends fc.Arbitrary<infer T> ? T : never
export type Step = Story['steps'][number]
