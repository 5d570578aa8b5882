import { Wrapper, type WrapperKind } from './dependency.js'

/** Only a `forward` that returns itself is wrapped deeper. */
export const MAX_WRAPPING = 50

/** What lies inside wrappers of these kinds. It reports nothing: whoever resolves the dependency does. */
export function unwrap (dependency: unknown, kinds: readonly WrapperKind[]): unknown {
  let found = dependency
  try {
    for (let depth = 0; depth < MAX_WRAPPING && found instanceof Wrapper && kinds.includes(found.kind); depth++) {
      found = found.kind === 'forward' ? (found.inner as () => unknown)() : found.inner
    }
  } catch {
    return undefined
  }
  return found
}
