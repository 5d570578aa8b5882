/** The wording of why a value is not a key, a name or a scope. */
import { describeType } from './fault.js'
import { CIRCULAR_IMPORT, type FaultText } from './module-faults.js'

const WHAT_A_KEY_IS = 'A key is a class, a token(name) or named(key, name).'

export function notAKey (value: unknown): FaultText {
  return { what: `${describeType(value)}, which is not a key`, fix: adviceForNonKey(value) }
}

function adviceForNonKey (value: unknown): string {
  switch (typeof value) {
    case 'undefined':
      return `${CIRCULAR_IMPORT}\nWhere a dependency is asked for, forward(() => Key) looks the key up late.`
    case 'string':
    case 'symbol':
      return "Keys are compared by identity, not by name. Make one with token('name'), and share it."
    case 'function':
      return `${WHAT_A_KEY_IS} For a key that is defined later, write forward(() => Key).`
    default:
      return `${WHAT_A_KEY_IS} To inject a value, bind a token with toValue.`
  }
}

export function notAName (name: unknown): FaultText {
  return {
    what: `${name === '' ? 'an empty string' : describeType(name)} as the name`,
    fix: 'Give it a string that will read well in messages.'
  }
}

export function madeByAnotherCopy (ourPath: string, otherPath: string): FaultText {
  return {
    what: 'something made by a second installed copy of fastify-injector',
    fix: 'Install one copy only: run npm dedupe, and let libraries list it as a peer dependency.',
    detail: `The two copies are ${ourPath} and ${otherPath}.`
  }
}

export function unknownScope (value: unknown): FaultText {
  return {
    what: `has an unknown scope (${describeType(value)})`,
    fix: 'Check its spelling. Use Scopes.singleton, Scopes.request, Scopes.transient or a customScope.'
  }
}

/** `foreign` is the text of `madeByAnotherCopy`. */
export function foreignScope (foreign: FaultText): FaultText {
  return { ...foreign, what: `has as its scope ${foreign.what}` }
}
