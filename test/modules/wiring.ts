/** Short ways to write wiring, and to see what is wrong with it. */
import { createInjector, CreationError, privateModule, Scopes, token } from 'fastify-injector'
import { pino } from 'pino'

/** A module that binds one value. */
export const binds = (key, value) => (binder) => binder.bind(key).toValue(value)

/** A private module that installs the modules and exposes the keys. */
export const exposing = (keys, ...modules) => privateModule((binder) => {
  binder.install(...modules)
  keys.forEach((key) => binder.expose(key))
})

/** A declared class that keeps its dependencies in `got`. */
export function service (name: string, inject: unknown[] = [], scope?: unknown): any {
  const Service = class {
    static inject = inject
    readonly got: any[]
    constructor (...got) { this.got = got }
  }
  if (scope !== undefined) Object.assign(Service, { scope })
  return Object.defineProperty(Service, 'name', { value: name })
}

/** A request object, and a module that binds it to a new object in each request. */
export const User = token<object>('User')
export const users = (binder) => binder.bind(User).toFactory([], () => ({})).in(Scopes.request)

/** The error of a boot that must fail. */
export async function failureOf (boot: PromiseLike<unknown>): Promise<CreationError> {
  const error = await boot.then(() => new Error('The boot was expected to fail.'), (thrown) => thrown)
  if (error instanceof CreationError) return error
  throw error
}

/** Each fault as its code and key, such as `DI_MISSING_BINDING Mailer`. */
export function summaryOf ({ errors }: CreationError): string[] {
  return errors.map(({ code, key }) => key === undefined ? code : `${code} ${key}`)
}

export async function faultsOf (modules, options?): Promise<string[]> {
  return summaryOf(await failureOf(createInjector(modules, options)))
}

export async function reportOf (modules, options?): Promise<string> {
  return (await failureOf(createInjector(modules, options))).message
}

/** A plan is interpreted on its first use, compiled on its second, and only run on its third. */
export function thrice<T> (use: () => T): T[] {
  return [use(), use(), use()]
}

export function isShared (objects: unknown[]): boolean {
  return new Set(objects).size === 1
}

export function areDistinct (objects: unknown[]): boolean {
  return new Set(objects).size === objects.length
}

/** Every order of the items. */
export function orders<T> (items: T[]): T[][] {
  if (items.length < 2) return [items]
  return items.flatMap((item, index) => orders(items.toSpliced(index, 1)).map((rest) => [item, ...rest]))
}

/** A pino logger at its lowest level, and the lines that it writes. */
export function tracing () {
  const lines: any[] = []
  return { lines, logger: pino({ level: 'trace' }, { write: (line) => { lines.push(JSON.parse(line)) } }) }
}
