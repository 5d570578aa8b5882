/** Tells this installed copy of the package from another, whose keys and wrappers it cannot read. */
import { dirname } from 'node:path'
import type { Problem } from '../errors/module-faults.js'

const MADE_BY = Symbol.for('fastify-injector.copy')

// A bundle in ES module format has no __dirname.
const thisCopy = { path: typeof __dirname === 'string' ? dirname(dirname(__dirname)) : 'a bundle' }

/** Marks an object, or through a prototype a whole class of them, as made by this copy. */
export function markAsOurs (target: object): void {
  Object.defineProperty(target, MADE_BY, { value: thisCopy })
}

/** If another copy made the value, the problem with that. */
export function fromAnotherCopy (value: unknown): Problem | undefined {
  const copy = (Object(value) as { [MADE_BY]?: typeof thisCopy })[MADE_BY]
  if (copy === undefined || copy === thisCopy) return undefined
  return {
    what: 'something made by a second installed copy of fastify-injector',
    fix: 'Install one copy only: run npm dedupe, and let libraries list it as a peer dependency.',
    detail: `The two copies are ${thisCopy.path} and ${copy.path}.`
  }
}
