/**
 * A request's objects, each under the property that its plan names. V8 gives every set of properties a hidden class,
 * so a request pays for the objects that it builds, and not for all that are bound, as it would with an array.
 */
export class Slots {
  [slot: string]: unknown
}

/** All requests that hold nothing yet share this. */
export const NO_SLOTS = Object.freeze(new Slots())

/** A slot holds this in place of `undefined`, which marks it as empty. */
export const NOTHING = Symbol('nothing')

export function pack (value: unknown): unknown {
  return value === undefined ? NOTHING : value
}

export function unpack (kept: unknown): unknown {
  return kept === NOTHING ? undefined : kept
}
