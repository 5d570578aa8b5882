/** The wording of the faults in one call of the binder. Each text follows the call's name in `invalidBinding`. */
import { describeType } from './fault.js'
import { CIRCULAR_IMPORT, type FaultText } from './module-faults.js'

/** What an argument must be, and what to do if it is not. */
export interface Expectation {
  readonly wanted: string
  readonly fix: string
}

export const EXPECTED = {
  list: { wanted: 'a list of dependencies', fix: 'The list comes before the function. Write [] if there are none.' },
  callback: { wanted: 'a function', fix: 'Pass the function itself, without calling it.' },
  classToBuild: { wanted: 'a class', fix: 'To give what another key gives, use to().' },
  classToFill: { wanted: 'a class', fix: 'For the members of an object, use requestInjection.' },
  objectToFill: { wanted: 'an object', fix: 'For the static members of a class, use requestStaticInjection.' },
  choiceOptions: { wanted: 'at least one option', fix: 'Write them as { name: Key }.' },
  contributionName: { wanted: 'a name', fix: 'A contribution is named by a string, or not at all.' },
  settings: { wanted: 'an object of settings', fix: 'Pass plain objects, such as process.env.' },
  customScope: { wanted: 'a custom scope', fix: 'Make one with customScope(name).' },
  bridge: { wanted: 'a bridge', fix: 'Pass an object with has(key) and get(key).' }
} satisfies Record<string, Expectation>

export function unexpectedArgument (value: unknown, { wanted, fix }: Expectation): FaultText {
  return {
    what: `was given ${describeType(value)} instead of ${wanted}`,
    fix: value === undefined ? `${fix} ${CIRCULAR_IMPORT}` : fix
  }
}

/** `foreign` describes an argument that another installed copy of the package made. */
export function foreignArgument (foreign: FaultText): FaultText {
  return { ...foreign, what: `was given ${foreign.what}` }
}

export function wrapperAsKey (kind: string): FaultText {
  return {
    what: `${kind}(...), which is a dependency but not a key`,
    fix: 'Give it the key itself. Wrappers belong in lists of dependencies.'
  }
}

const AWAIT_IN_A_DEPENDENCY = 'Bind what it awaits with toAsyncFactory, and list that key among its dependencies.'

const INSTEAD_OF_ASYNC = {
  factory: 'Its dependents would get a promise. Use toAsyncFactory and a scope, and they get the value.',
  choice: AWAIT_IN_A_DEPENDENCY,
  decorator: AWAIT_IN_A_DEPENDENCY,
  converter: 'Settings are converted before anything starts. Await the rest in toAsyncFactory.',
  matcher: 'A matcher answers at once, with true or false.',
  scope: 'A scope gives its object at once.',
  bridge: 'A bridge answers at once. Bind what must be awaited with toAsyncFactory.'
}

/** The uses of a function in which it may not be async. */
export type SyncUse = keyof typeof INSTEAD_OF_ASYNC

export function asyncCallback (use: SyncUse): FaultText {
  return { what: 'was given an async function', fix: INSTEAD_OF_ASYNC[use] }
}

/** `takesWork` says that the binding has `onReady` or `onStop`. */
export function secondScope (asked: string, earlier: string, takesWork: boolean): FaultText {
  return {
    what: `asks for the scope ${asked}, but it already has the scope ${earlier}`,
    fix: `Keep one. ${takesWork ? 'onReady and onStop' : 'asEagerSingleton and onStart'} are for singletons.`
  }
}

export const SECOND_TARGET: FaultText = {
  what: 'gives it a second target',
  fix: 'Keep one. For several objects under one key, use multibind.'
}

export const SECOND_HOOK: FaultText = { what: 'was called twice', fix: 'Do both things in one function.' }

export const LINK_TO_ITSELF: FaultText = { what: 'links the key to itself', fix: 'To build the class, leave out to().' }

export const ASYNC_PROVIDER_METHOD: FaultText = {
  what: 'marks an async method',
  fix: 'Its dependents would get a promise. Add async: true and a scope, and they get the value.'
}

export const NOTHING_TO_EXPOSE: FaultText = {
  what: 'names a key that this private module does not bind',
  fix: 'Bind the key in the private module, even if its class is declared.'
}

export const EXPOSED_OUTSIDE_PRIVATE: FaultText = {
  what: 'was called outside a private module',
  fix: 'Wrap the module in privateModule(), or remove the call.'
}

/** Where the two decorators of modules belong. */
export const PLACE_OF = {
  provides: 'Put it on a method of a module.',
  bound: 'Put it on a field.'
}
