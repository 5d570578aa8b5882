/** Takes a dependency apart, to show it. */
import { isWrapper, type Dependency, type WrapperKind } from '../keys/dependency.js'
import { MAX_WRAPPING, unwrap } from '../keys/unwrap.js'
import { allOf, factoryOf, mapOf, optional, provider } from '../keys/wrappers.js'

/** The wrappers that have another dependency inside, apart from `forward`. */
const WRAP = { provider, optional, allOf, mapOf, factoryOf } satisfies Partial<Record<WrapperKind, unknown>>

type Layer = keyof typeof WRAP

/** A dependency, split into its wrappers and what they are around. */
export interface Layers {
  /** Outermost first. */
  readonly via: Layer[]
  /** A key, a setting, a task or a `fastifyDecorator`. */
  readonly subject: Dependency
}

/** Each `forward` is looked up, and left out. */
export function layersOf (dependency: Dependency): Layers {
  const via: Layer[] = []
  let subject = unwrap(dependency, ['forward'])
  while (isWrapper(subject) && Object.hasOwn(WRAP, subject.kind) && via.length < MAX_WRAPPING) {
    via.push(subject.kind as Layer)
    subject = unwrap(subject.inner, ['forward'])
  }
  return { via, subject: subject as Dependency }
}

/** The dependency as it would be written without `forward`. Equal wrappers are one object, so users can compare it. */
export function withoutForwards (dependency: Dependency): Dependency {
  const { via, subject } = layersOf(dependency)
  return via.reduceRight((inner, kind) => (WRAP[kind] as (inner: Dependency) => Dependency)(inner), subject)
}
