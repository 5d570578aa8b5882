/** Modules, and the rest of the binder. */
import {
  boundFields, combine, createInjector, customScope, marker, optional, override, privateModule, provides, setting,
  token, type Binder, type Key, type Module, type PrivateBinder
} from 'fastify-injector'
import { binder, Cache, Clock, Database, Host, Mailer, Miswired, NullMailer, Port, Region, Verbose } from './shop.js'
import { typeOf } from './type-of.js'

function plain (binder: Binder): void { binder.bind(Database) }
const oneLine = (binder: Binder) => binder.bind(Port).toValue(80)
const guarded = (binder: Binder) => binder.stage === 'production' ? binder.bind(Cache) : undefined
const object = { port: 80, configure (binder: Binder) { binder.bind(Port).toValue(this.port) } }
class Configured {
  constructor (readonly port: number) {}
  configure (binder: Binder): void { binder.bind(Port).toValue(this.port) }
}
class Simple { configure (binder: Binder) { return binder.bind(Clock) } }
class OnlyProviders { @provides(Port) port (): number { return 80 } }
async function opensThings (binder: Binder): Promise<void> {}

export const modules: Module[] = [plain, oneLine, guarded, object, new Configured(80), Simple, () => {}]
binder.install(...modules, (inner) => typeOf(inner).is<Binder>(), { configure: (inner) => typeOf(inner).is<Binder>() })
createInjector([(inner) => inner.bind(Port).toValue(80)])
createInjector((inner) => inner.bind(Port).toValue(80))
binder.install(opensThings) // TS2345 Promise<void>
binder.install({ async configure () {} }) // TS2322 Promise<void>
binder.install(Configured) // TS2345 Argument of type 'typeof Configured'
binder.install(Database) // TS2345 Argument of type 'typeof Database'
binder.install(OnlyProviders) // TS2345 Argument of type 'typeof OnlyProviders'
binder.install((port: number) => {}) // TS2345 Type 'Binder' is not assignable to type 'number'
binder.install(undefined) // TS2345 Argument of type 'undefined'
typeOf(binder.stage).is<'production' | 'development' | 'tool'>()

// Modules of modules
binder.install(combine(plain, Simple), override(plain, object).with(oneLine, boundFields({})))
binder.install(
  privateModule((inner) => { typeOf(inner).is<PrivateBinder>(); inner.expose(Port) }),
  privateModule(plain),
  privateModule(Simple)
)
binder.install(override(plain)) // TS2345 Argument of type 'OverrideBuilder'
combine(opensThings) // TS2345 Promise<void>
override(plain).with(opensThings) // TS2345 Promise<void>
privateModule(opensThings) // TS2345 Promise<void>
privateModule((inner) => inner.expose('Port')) // TS2345 Argument of type 'string'
binder.expose(Port) // TS2339 Property 'expose' does not exist on type 'Binder'
binder.install((inner: PrivateBinder) => inner.expose(Port)) // TS2345 Property 'expose' is missing
boundFields('fakes') // TS2345 not assignable to parameter of type 'object'

// Demands and members
binder.requireBinding(Mailer)
binder.requireBinding(setting('PORT', Number))
binder.requireExplicitBindings()
binder.requestInjection(new Clock())
binder.requestStaticInjection(Mailer)
binder.requireBinding('Mailer') // TS2345 Argument of type 'string'
binder.requestInjection(80) // TS2345 not assignable to parameter of type 'object'
binder.requestStaticInjection(new Clock()) // TS2345 Argument of type 'Clock'

// Settings
declare class Duration { readonly seconds: number }
interface Defaults { port: number, database: { url: string } }
declare const defaults: Defaults
binder.bindSettings(defaults, { PORT: 80 }, process.env)
binder.convert(Duration, (text) => { typeOf(text).is<string>(); return { seconds: Number(text) } })
binder.convert(Date, (text) => new Date(text))
binder.bindSettings('PORT=80') // TS2345 not assignable to parameter of type 'object'
binder.convert(Duration, (text) => text) // TS2322 Type 'string' is not assignable to type 'Duration'

// Interceptors
const transactional = marker<{ readOnly: boolean }>('transactional')
binder.intercept(transactional, [Database, optional(Cache)], (call, ...values) => {
  typeOf(values).is<[Database, Cache | undefined]>()
  typeOf(call.options).is<{ readOnly: boolean } | undefined>()
  typeOf(call.target).is<object>()
  typeOf(call.method).is<string | symbol>()
  typeOf(call.args).is<unknown[]>()
  return call.proceed(...call.args)
})
binder.intercept(marker('timed'), [], async (call) => {
  typeOf(call.options).is<undefined>()
  return await call.proceed()
})
binder.intercept((type, method) => type === Database && method.startsWith('query'), [Clock], (call, clock) => {
  typeOf(clock).is<Clock>()
  return call.proceed()
})
binder.intercept('transactional', [], () => {}) // TS2769 Argument of type 'string'
binder.intercept(transactional(), [], () => {}) // TS2769 Argument of type 'MarkerDecorator'
binder.intercept(transactional, [Clock], (call, db: Database) => db) // TS2769 Property 'query' is missing
binder.intercept(transactional, [Miswired], () => {}) // TS2769 but the constructor takes
binder.intercept(transactional, [], (call) => call.options?.isolated) // TS2339 Property 'isolated' does not exist

// Decorators
binder.decorate(Mailer, [Clock], (...values) => { typeOf(values).is<[Mailer, Clock]>(); return new NullMailer() })
binder.decorate(Verbose, [], (verbose) => !verbose)
binder.decorate(Region, [Verbose], (region, verbose) => verbose ? 'us' : region)
// TS2322 Type 'string' is not assignable to type 'number'
binder.decorate(Port, [Host], (port, host) => `${host}:${port}`)
binder.decorate(Mailer, [], async (mailer) => mailer) // TS2741 Property 'send' is missing
binder.decorate(Mailer, [], (mailer: NullMailer) => mailer) // TS2345 Property 'dropped' is missing
export function trace<T> (key: Key<T>): void { binder.decorate(key, [], (inner: T) => inner) }

// Custom scopes and bridges
binder.bindScope(customScope('tenant'), (key, create) => { typeOf(key.name).is<string>(); return () => create() })
binder.bindScope('request', (key, create) => create) // TS2345 not assignable to parameter of type 'CustomScope'
// TS2322 Type 'unknown' is not assignable to type '() => unknown'
binder.bindScope(customScope('tenant'), (key, create) => create())
declare const cradle: Record<string, unknown>
binder.fallback({ has: (key) => key.name in cradle, get: (key) => cradle[key.name] })
binder.fallback(new Map<Key, unknown>([[token('Legacy'), 1]]))
binder.fallback({ get: () => 1 }) // TS2345 Property 'has' is missing
