/** A tracer cannot be taken out of a process again, and the order of imports matters, so each case gets a process. */
import { join } from 'node:path'
import t from 'tap'

const program = join(__dirname, 'tracers/beside-tracers.ts')

const orders = [
  ['sentry', 'injector'],
  ['injector', 'sentry'],
  ['otel', 'injector'],
  ['injector', 'otel']
]

for (const order of orders) t.spawn(process.execPath, ['--import=tsx', program, ...order], order.join(', then '))

t.spawn(process.execPath, ['--import=tsx', join(__dirname, 'tracers/sentry-users.ts')], "Sentry's users")
