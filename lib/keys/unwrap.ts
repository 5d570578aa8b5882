import { isWrapper, type WrapperKind } from './dependency.js'

/** Only a `forward` that returns itself is wrapped deeper. */
export const MAX_WRAPPING = 50

/** Gives what lies inside wrappers of these kinds. It reports no fault, since the linker will. */
export function unwrap (dependency: unknown, kinds: readonly WrapperKind[]): unknown {
  let found = dependency
  try {
    for (let depth = 0; depth < MAX_WRAPPING; depth++) {
      if (!isWrapper(found) || !kinds.includes(found.kind)) break
      found = found.kind === 'forward' ? (found.inner as () => unknown)() : found.inner
    }
  } catch {
    return undefined
  }
  return found
}
