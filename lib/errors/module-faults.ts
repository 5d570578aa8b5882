/** The wording of the faults that show in one call or one option, with no need of the graph. */
import { describeType, type Fault, type Locate } from './fault.js'
import { nearest } from './nearest.js'
import type { Source } from './source.js'

/** A mistake in words: what is wrong, and what to do. */
export interface FaultText {
  readonly what: string
  readonly fix: string
  /** More for the developer, which a client must not see. */
  readonly detail?: string
}

/** The former name of `FaultText`. */
export type Problem = FaultText

export function advice (problem: FaultText, at: Locate): string {
  return at.hidesPlaces === true || problem.detail === undefined ? problem.fix : `${problem.detail}\n${problem.fix}`
}

export const CIRCULAR_IMPORT = 'This usually comes from a circular import, or from importing a name that is not exported.'

export function notAModule (value: unknown, place: string, source: Source | undefined): Fault {
  return {
    code: 'DI_INVALID_MODULE',
    lines: (at) => [
      `${place}${at(source)} is ${describeType(value)}, which is not a module.`,
      value === undefined ? CIRCULAR_IMPORT : '',
      'A module is a function of the binder, an object with configure(binder), or a class of such objects.'
    ]
  }
}

export function invalidModule (name: string, problem: FaultText, source: Source | undefined): Fault {
  return { code: 'DI_INVALID_MODULE', lines: (at) => [`the module ${name}${at(source)} ${problem.what}.`, advice(problem, at)] }
}

export function moduleThrew (name: string, cause: unknown, source: Source | undefined): Fault {
  const problem = { what: 'threw', fix: 'Its later bindings were not recorded, which may explain other faults. A module only records: move work that can fail into a factory.' }
  return { ...invalidModule(name, problem, source), cause }
}

export function modulesTooDeep (limit: number, source: Source | undefined): Fault {
  return {
    code: 'DI_TOO_DEEP',
    lines: (at) => [`modules install one another more than ${limit} deep${at(source)}.`, 'Look for a module that installs a new copy of itself.']
  }
}

/** A call of the binder, or a declaration, that cannot work as written. */
export function invalidBinding (subject: string, problem: FaultText, source: Source | undefined, key?: string): Fault {
  return { code: 'DI_INVALID_BINDING', key, lines: (at) => [`${subject}${at(source)} ${problem.what}.`, advice(problem, at)] }
}

export function invalidKeyArgument (call: string, problem: FaultText, source: Source | undefined): Fault {
  return { code: 'DI_INVALID_KEY', lines: (at) => [`${call}${at(source)} was given ${problem.what}.`, advice(problem, at)] }
}

export function duplicateBinding (name: string, first: Source | undefined, second: Source | undefined, fix: string, others: readonly Source[] = []): Fault {
  const place = (source: Source | undefined): string => source === undefined ? 'by the injector itself' : source.module === '(anonymous)' ? 'in an unnamed module' : `in the module ${source.module}`
  return {
    code: 'DI_DUPLICATE_BINDING',
    key: name,
    lines: (at) => [
      `${name} is bound ${others.length === 0 ? 'twice' : `${others.length + 2} times`}.`,
      `First ${place(first)}${at(first)}`,
      ...[second, ...others].map((source) => `Again ${place(source)}${at(source)}`),
      fix
    ]
  }
}

export function unusedOverride (name: string, source: Source | undefined, hints: (at: Locate) => readonly string[]): Fault {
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
  return invalidOption(`${owner} has no option '${name}'`, guess === undefined ? `Its options are ${known.join(', ')}.` : `Did you mean '${guess}'?`)
}
