/**
 * A request's objects, each under the property that its plan names. V8 gives every set of properties a hidden class, so
 * a request pays for the objects that it builds and not for those that are bound, as it would with an array.
 */
export class Slots {
  [slot: string]: unknown
}

/** Shared by all requests that hold nothing yet. */
export const NO_SLOTS = Object.freeze(new Slots())

/** Kept in place of `undefined`, which marks an empty slot. */
export const NOTHING = Symbol('nothing')

export function pack (value: unknown): unknown {
  return value === undefined ? NOTHING : value
}

export function unpack (kept: unknown): unknown {
  return kept === NOTHING ? undefined : kept
}
