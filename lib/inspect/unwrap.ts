import { Wrapper, type Dependency, type WrapperKind } from '../keys/dependency.js'
import { allOf, factoryOf, mapOf, optional, provider } from '../keys/wrappers.js'

const WRAP = { provider, optional, allOf, mapOf, factoryOf } satisfies Partial<Record<WrapperKind, unknown>>

export interface Unwrapped {
  /** Outermost first. */
  readonly via: Array<keyof typeof WRAP>
  /** A key or a setting. */
  readonly subject: Dependency
}

/** Takes apart a dependency that the linker has accepted. */
export function unwrap (dependency: Dependency): Unwrapped {
  const via: Unwrapped['via'] = []
  let subject = dependency
  while (subject instanceof Wrapper && subject.kind !== 'setting' && subject.kind !== 'assisted' && subject.kind !== 'task' && subject.kind !== 'fastifyDecorator') {
    if (subject.kind !== 'forward') via.push(subject.kind)
    subject = subject.kind === 'forward' ? (subject.inner as () => Dependency)() : subject.inner as Dependency
  }
  return { via, subject }
}

/** The dependency as it would be written if no class were defined late. Equal wrappers are one object, so users can compare it. */
export function withoutForwards (dependency: Dependency): Dependency {
  const { via, subject } = unwrap(dependency)
  return via.reduceRight((inner, kind) => (WRAP[kind] as (inner: Dependency) => Dependency)(inner), subject)
}
