// Only the last line is wrong.
import { injected, type Binder, type Dependency, type ResolvedList } from 'fastify-injector'

declare class Clock { now (): number }
declare class Mailer { send (): void }
declare class Receipts { constructor (clock: Clock, mailer: Mailer) }

function timed<const Deps extends readonly Dependency[]> (deps: Deps, use: (...values: ResolvedList<Deps>) => unknown) {
  return injected([Clock, ...deps], (_request, _reply, clock, ...values) => [clock.now(), use(...values)])
}
timed([Mailer], (mailer) => mailer.send())

export const receipts = (binder: Binder) => binder.bind(Receipts).toClass(Receipts, [Clock, Clock])
