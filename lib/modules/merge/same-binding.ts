import { isArray } from '../../errors/opaque.js'
import type { ClassKey } from '../../keys/key.js'
import { LIFECYCLE_HOOKS, type ElementOf, type Target } from '../elements.js'

/** Whether two bindings of one key say exactly the same, and so count once. */
export function isSameBinding (a: ElementOf<'binding'>, b: ElementOf<'binding'>): boolean {
  const hasSameLifetime = a.scope === b.scope && a.eager === b.eager
  const hasSameHooks = LIFECYCLE_HOOKS.every((hook) => a[hook] === b[hook])
  return hasSameLifetime && hasSameHooks && isSameTarget(targetOf(a), targetOf(b))
}

/** Whether two interceptors say exactly the same, and so run once. */
export function isSameInterceptor (a: ElementOf<'interceptor'>, b: ElementOf<'interceptor'>): boolean {
  return a.intercept === b.intercept && a.matcher === b.matcher && isSameList(a.dependencies, b.dependencies)
}

/** A binding with no target builds its own key. */
export function targetOf ({ target, key }: ElementOf<'binding'>): Target {
  return target ?? { kind: 'class', type: key as ClassKey, dependencies: undefined }
}

function isSameTarget (a: Target, b: Target): boolean {
  if (a.kind !== b.kind) return false
  return Object.entries(a).every(([part, ours]) => {
    const theirs: unknown = Reflect.get(b, part)
    // A bound value is compared by identity, even if it is an array.
    const areLists = part !== 'value' && isArray(ours) && isArray(theirs)
    return areLists ? isSameList(ours, theirs) : Object.is(ours, theirs)
  })
}

function isSameList (a: readonly unknown[], b: readonly unknown[]): boolean {
  return a.length === b.length && a.every((item, index) => item === b[index])
}
