/** Tells this installed copy of the package from another, whose keys and wrappers it cannot read. */
import { madeByAnotherCopy } from '../errors/key-faults.js'
import type { FaultText } from '../errors/module-faults.js'
import { peek } from '../errors/opaque.js'

const MADE_BY = Symbol.for('fastify-injector.copy')

/** Where this code is within the package, built or as source. */
const OWN_FOLDER = /[\\/](dist|lib[\\/]keys)$/

// A bundle in ES module format has no __dirname.
const thisCopy = { path: typeof __dirname === 'string' ? __dirname.replace(OWN_FOLDER, '') : 'a bundle' }

/** Marks an object, or through a prototype a whole class of them, as made by this copy. */
export function markAsOurs (target: object): void {
  Object.defineProperty(target, MADE_BY, { value: thisCopy })
}

/** Says what is wrong if another copy made the value, and is otherwise `undefined`. */
export function fromAnotherCopy (value: unknown): FaultText | undefined {
  const copy = peek(value, MADE_BY)
  const path = peek(copy, 'path')
  // A proxy may answer every name, so only a mark with a path counts.
  if (copy === thisCopy || typeof path !== 'string') return undefined
  return madeByAnotherCopy(thisCopy.path, path)
}
