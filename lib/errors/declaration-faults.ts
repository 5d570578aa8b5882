/** The wording of what can be wrong with a class's declaration. The subject of each is the key that builds it. */
import { describeError, describeType } from './fault.js'
import type { FaultText } from './module-faults.js'
import { isMock } from './opaque.js'

/** Why the compiler's output does not tell a dependency. */
export type UnknownReason = 'no metadata' | 'erased type' | 'undefined type'

const NO_METADATA =
  'Types are read only if the compiler emits them: tsc, swc and Vite 8 do under experimentalDecorators and ' +
  'emitDecoratorMetadata; tsx and esbuild never do.'

/** What to do about a class that nothing binds and that declares nothing. It may be a library's, or abstract. */
export function adviceForUndeclared (type: Function, name: string = type.name): string {
  if (isMock(type)) {
    return `${name} is a mock, and automocking drops a class's declaration. ` +
      `In the test's overrides, write binder.bind(${name}).toValue(fake).`
  }
  return 'If one of your modules binds it, add that module to the list.\n' +
    `Otherwise bind it with binder.bind(${name}).toClass(Class, [...]) or, if it is yours, give it a static inject.`
}

/** `of` says whose parameters they are, as ` of method connect`, and is empty for the key's own. */
export function tooFewDependencies (listed: number | undefined, required: number, of: string): FaultText {
  const count = required === 1 ? 'the parameter' : `the ${required} parameters`
  const parameters = `${count}${of === '' ? ' that it takes' : of}`
  if (listed === undefined) {
    return {
      what: `has no list of dependencies for ${parameters}`,
      fix: 'Write one in static inject = [...] or, if the class is not yours, bind it with toClass(Class, [...]).\n' +
        NO_METADATA
    }
  }
  return {
    what: `lists ${listed} ${listed === 1 ? 'dependency' : 'dependencies'} for ${parameters}`,
    fix: 'Add the rest to the list, or give those parameters default values.'
  }
}

const FOR_UNKNOWN: Record<UnknownReason, string> = {
  'erased type':
    'Its type is an interface, a union or a primitive, which does not exist at run time: mark it with @inject(Key).\n' +
    'If it is a class in a circular import, write @inject(forward(() => Key)).',
  'undefined type':
    'Its type was undefined when the class was defined, which is usually a circular import. ' +
    'Mark it with @inject(forward(() => Key)).',
  'no metadata': `Mark it with @inject(Key).\n${NO_METADATA}`
}

/** `site` is such as `parameter 2` or `field clock`. */
export function unknownDependency (reason: UnknownReason, site: string): FaultText {
  return { what: `has no known dependency for ${site}`, fix: FOR_UNKNOWN[reason] }
}

export function notAList (value: unknown): FaultText {
  return {
    what: `has ${describeType(value)} as its inject list`,
    fix: 'Write an array of dependencies, such as [Database, optional(Cache)].'
  }
}

export function notMembers (value: unknown): FaultText {
  return {
    what: `has ${describeType(value)} as its injectMembers`,
    fix: 'Write an object such as { clock: Clock, setAudit: [Audit] }.'
  }
}

export function methodAsField (name: string): FaultText {
  return {
    what: `would lose its method ${name}, which injectMembers lists as a field`,
    fix: `To call the method, give it a list: ${name}: [Key].`
  }
}

export function getterAsField (name: string): FaultText {
  return {
    what: `has only a getter for ${name}, which injectMembers lists as a field`,
    fix: 'Add a setter, or list the field behind the getter.'
  }
}

export function unreadableDeclaration (error: unknown): FaultText {
  return {
    what: 'threw when its declaration was read',
    detail: describeError(error),
    fix: 'Keep the getters of inject, scope and injectMembers free of work.'
  }
}

/** The advice for each decorator that stands in the wrong place. */
export const WHERE_TO_PUT = {
  injectable: 'Put it on the class.',
  inject: 'It takes one dependency on a field or a parameter, and any number on a method. ' +
    'For a constructor, write @injectable({ inject: [...] }).',
  marker: 'Interception overrides the method in a subclass, so mark an instance method that is not #private.'
}

export function misplacedDecorator (place: string, fix: string): FaultText {
  return { what: `cannot stand on a ${place}`, fix }
}

export function withoutBrackets (example: string): FaultText {
  return { what: 'was written without its brackets', fix: `Write ${example}.` }
}

export const NO_DECORATOR_METADATA: FaultText = {
  what: 'was called without decorator metadata',
  fix: 'Compile with TypeScript 5.2 or later, or another compiler that passes context.metadata.'
}
