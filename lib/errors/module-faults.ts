/** The wording of the faults that show in the modules or in one option, with no need of the graph. */
import { DiError } from './di-error.js'
import { describeType, type Fault, type Locate } from './fault.js'
import { nearest } from './nearest.js'
import { sourceOfError, type Source } from './source.js'

/** A mistake in words: what is wrong, and what to do. */
export interface FaultText {
  readonly what: string
  readonly fix: string
  /** More for the developer, which a client must not see. */
  readonly detail?: string
}

export function advice (text: FaultText, at: Locate): string {
  return at.hidesPlaces === true || text.detail === undefined ? text.fix : `${text.detail}\n${text.fix}`
}

export const CIRCULAR_IMPORT =
  'This usually comes from a circular import, or from importing a name that is not exported.'

/** The name of a module that has none. */
export const ANONYMOUS = '(anonymous)'

export function notAModule (value: unknown, index: number, call: string, source: Source | undefined): Fault {
  const type = describeType(value)
  const hint = value === undefined ? CIRCULAR_IMPORT : ''
  return {
    code: 'DI_INVALID_MODULE',
    lines: (at) => [
      `item ${index + 1} of ${call}${at(source)} is ${type}, which is not a module.`,
      hint,
      'A module is a function of the binder, an object with configure(binder), or a class of such objects.'
    ]
  }
}

export function invalidModule (name: string, text: FaultText, source: Source | undefined): Fault {
  return {
    code: 'DI_INVALID_MODULE',
    lines: (at) => [`the module ${name}${at(source)} ${text.what}.`, advice(text, at)]
  }
}

/** The texts for `invalidModule`. */
export const MODULE_MISTAKES = {
  isAsync: {
    what: 'is async',
    fix: 'A module only records. Move what it awaits into toAsyncFactory or onStart.'
  },
  returnsModule: {
    what: 'records nothing, and returns another module',
    fix: 'If it makes a module, call it and pass the result. Otherwise hand that one to binder.install().'
  },
  lacksWith: {
    what: 'is only half written',
    fix: 'Go on with the modules that replace bindings: override(...).with(...).'
  },
  needsArguments: {
    what: 'is a class whose constructor takes arguments',
    fix: 'Pass an object of it instead: new Module(...).'
  },
  lacksConfigure: {
    what: 'is a class with no configure(binder) method',
    fix: 'To bind a service, write a module: (binder) => binder.bind(Service).'
  },
  lacksBoundFields: {
    what: 'was given no object with a @bound field',
    fix: 'Pass an object, not its class, and mark each field to bind with @bound(Key).'
  }
} satisfies Record<string, FaultText>

/** `foreign` describes the binder, if another installed copy of the package made it. */
export function notABinder (module: string, foreign: FaultText | undefined): Fault {
  const text = foreign ?? { what: 'something that is not a binder', fix: 'Install it with binder.install(module).' }
  return invalidModule(module, { ...text, what: `was configured with ${text.what}` }, undefined)
}

export function binderUsedLate (module: string): DiError {
  return new DiError(
    'DI_INVALID_MODULE',
    `the binder was used after the module ${module} had returned. Record every binding before it returns.`
  )
}

export function moduleThrew (name: string, cause: unknown, source: Source | undefined): Fault {
  const fix = 'Its later bindings were not recorded, which may explain other faults. ' +
    'A module only records: move work that can fail into a factory.'
  return { ...invalidModule(name, { what: 'threw', fix }, source), cause }
}

/** An error of ours that a module ran into, such as that of `named(undefined, …)`, keeps its code. */
export function errorInModule (name: string, error: DiError, source: Source | undefined): Fault {
  const [first, ...rest] = error.message.replace(`${error.code}: `, '').split('\n').map((line) => line.trim())
  return {
    code: error.code,
    key: error.key,
    lines: (at) => [first, `In the module ${name}${at(sourceOfError(error) ?? source)}`, ...rest]
  }
}

export function modulesTooDeep (limit: number, source: Source | undefined): Fault {
  return {
    code: 'DI_TOO_DEEP',
    lines: (at) => [
      `modules install one another more than ${limit} deep${at(source)}.`,
      'Look for a module that installs a new copy of itself.'
    ]
  }
}

/** A call of the binder, or a declaration, that cannot work as written. */
export function invalidBinding (subject: string, text: FaultText, source: Source | undefined, key?: string): Fault {
  return {
    code: 'DI_INVALID_BINDING',
    key,
    lines: (at) => [`${subject}${at(source)} ${text.what}.`, advice(text, at)]
  }
}

export function invalidKeyArgument (call: string, text: FaultText, source: Source | undefined): Fault {
  return { code: 'DI_INVALID_KEY', lines: (at) => [`${call}${at(source)} was given ${text.what}.`, advice(text, at)] }
}

export function duplicateBinding (
  name: string, first: Source | undefined, second: Source | undefined, fix: string, others: readonly Source[] = []
): Fault {
  return {
    code: 'DI_DUPLICATE_BINDING',
    key: name,
    lines: (at) => [
      `${name} is bound ${others.length === 0 ? 'twice' : `${others.length + 2} times`}.`,
      `First ${placeOfBinding(first, at)}`,
      ...[second, ...others].map((source) => `Again ${placeOfBinding(source, at)}`),
      fix
    ]
  }
}

export function duplicateContribution (key: string, name: string, sources: readonly Source[]): Fault {
  return duplicateOf(`the contribution '${name}' to ${key}`, key, sources)
}

export function duplicateConverter (key: string, sources: readonly Source[]): Fault {
  return duplicateOf(`the converter to ${key}`, key, sources)
}

export function duplicateScope (scope: string, sources: readonly Source[]): Fault {
  return duplicateOf(`the scope ${scope}`, scope, sources)
}

function duplicateOf (subject: string, key: string, [first, second, ...others]: readonly Source[]): Fault {
  return { ...duplicateBinding(subject, first, second, 'Remove one, or replace it in an override.', others), key }
}

function placeOfBinding (source: Source | undefined, at: Locate): string {
  if (source === undefined) return 'by the injector itself'
  return `${source.module === ANONYMOUS ? 'in an unnamed module' : `in the module ${source.module}`}${at(source)}`
}

/** The advice for `duplicateBinding`, by the way in which the two came to meet. */
export const DUPLICATE_ADVICE = {
  twoBindings: 'Remove one. To replace a binding use override(...).with(...) or bindDefault, ' +
    'and to keep both use named or multibind.',
  twoDefaults: 'Both are defaults. Remove one, or settle it with a bind of your own.',
  sameModule: 'The parent injector installs this module too, and its children see its bindings. ' +
    'Leave the module out of the child.',
  builtIn: (name: string): string => `${name} is built in. Use a key of your own or, in a test, an override.`,
  beyondOverride: 'An override reaches only the modules that it overrides, and this private module is not among ' +
    'them. Override it too: override(thePrivateModule).with(...).',
  rebound: (name: string, isPrivate: boolean): string =>
    `A ${isPrivate ? 'private module' : 'child injector'} may not bind a key that its parent binds. ` +
    `Move the parent's binding to where it is needed, or use named(${name}, name).`
}

/** A private module that hides a key. */
export interface HidingPlace {
  readonly module: string
  /** The call of `privateModule`. */
  readonly source: Source
  readonly binding: Source
}

export function ambiguousOverride (name: string, source: Source, places: readonly HidingPlace[]): Fault {
  const show = ({ module, source, binding }: HidingPlace, at: Locate): string => {
    const holder = module === ANONYMOUS ? 'an unnamed private module' : `the private module ${module}`
    return `Hidden in ${holder}${at(source)}${at(binding, ', and bound at')}`
  }
  return {
    code: 'DI_DUPLICATE_BINDING',
    key: name,
    lines: (at) => [
      `the override of ${name}${at(source)} cannot tell which binding to replace: ` +
        `${places.length} private modules each have their own.`,
      ...places.map((place) => show(place, at)),
      'Override each one that you mean by itself: override(thePrivateModule).with(...).'
    ]
  }
}

export function unusedOverride (
  name: string, source: Source | undefined, hints: (at: Locate) => readonly string[]
): Fault {
  return {
    code: 'DI_UNUSED_OVERRIDE',
    key: name,
    lines: (at) => [
      `the override of ${name}${at(source)} replaces nothing, and nothing needs it.`,
      ...hints(at),
      'Override the key that the application binds, or remove this binding.'
    ]
  }
}

export function invalidOption (what: string, fix: string): Fault {
  return { code: 'DI_INVALID_OPTION', lines: () => [`${what}.`, fix] }
}

export function unknownOption (owner: string, name: string, known: readonly string[]): Fault {
  const [guess] = nearest(name, known)
  const fix = guess === undefined ? `Its options are ${known.join(', ')}.` : `Did you mean '${guess}'?`
  return invalidOption(`${owner} has no option '${name}'`, fix)
}
