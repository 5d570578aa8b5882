/**
 * A request's objects, each under the property that its plan names. V8 gives every set of properties a hidden class, so
 * a request pays for the objects that it builds and not for those that are bound, as it would with an array.
 */
export class Slots {
  [slot: string]: unknown
}

// V8 fixes how many properties fit inside the objects of a class from the first few that it sees.
for (let sample = 0; sample < 8; sample++) {
  const slots = new Slots()
  for (let index = 0; index < 10; index++) slots[`room${index}`] = slots
}

/** Kept in place of `undefined`, which marks an empty slot. */
export const NOTHING = Symbol('nothing')

export function pack (value: unknown): unknown {
  return value === undefined ? NOTHING : value
}

export function unpack (kept: unknown): unknown {
  return kept === NOTHING ? undefined : kept
}
