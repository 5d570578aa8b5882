/** Copies of what modules and classes said. Each field is picked by name, so that no value can come along. */
import { membersOf } from '../declare/members.js'
import { UnknownParameter } from '../declare/parameters.js'
import { classOf, isInstance } from '../errors/opaque.js'
import type { Level } from '../graph/model/level.js'
import { targetOf } from '../modules/merge/same-binding.js'
import type { Dependency } from '../keys/dependency.js'
import type { ClassKey, Key } from '../keys/key.js'
import { KeyedScope, Scopes, type Scope } from '../keys/scopes.js'
import type { Element } from '../modules/elements.js'
import type { BindingKind, InjectionPoint, ModuleElement, ScopeBinding, TypeConverterBinding } from './inspection.js'
import { nodesIn, visibleLevels } from './levels.js'
import { locationOf } from './location.js'
import { withoutForwards } from './dependencies.js'

export function describeElements (elements: readonly Element[]): ModuleElement[] {
  return elements.flatMap(describeElement)
}

function describeElement (element: Element): ModuleElement | ModuleElement[] {
  const source = locationOf(element.source)
  switch (element.type) {
    case 'binding': {
      const { type, role, key, name, scope } = element
      const kind = targetOf(element).kind as BindingKind
      return { type, role, key, name, kind, scope, eager: element.eager === true, source }
    }
    case 'requirement':
      return { type: element.type, dependency: element.dependency as Dependency, source }
    case 'injection': {
      const { type, target, isStatic } = element
      return { type, class: (isStatic ? target : classOf(target) ?? Object) as ClassKey, isStatic, source }
    }
    case 'interceptor':
      return { type: element.type, dependencies: [...element.dependencies] as Dependency[], source }
    case 'decorator':
      return { type: element.type, key: element.key, dependencies: [...element.dependencies] as Dependency[], source }
    case 'converter':
    case 'exposure':
      return { type: element.type, key: element.key, source }
    case 'scope':
      return { type: element.type, scope: element.scope, source }
    case 'private':
      return { type: element.type, elements: describeElements(element.elements), source }
    case 'settings':
    case 'fallback':
    case 'explicitBindings':
      return { type: element.type, source }
  }
}

export function scopesOf (level: Level): Map<Scope, ScopeBinding> {
  const scopes = new Map<Scope, ScopeBinding>()
  for (const scope of Object.values(Scopes)) scopes.set(scope, { scope, source: undefined })
  for (const outer of level.chain) {
    for (const { scope, source } of outer.scopes.values()) scopes.set(scope, { scope, source: locationOf(source) })
  }
  // No module binds a keyed scope, so it is known only from the nodes that are in it.
  for (const { statedScope: scope } of visibleLevels([level]).flatMap(nodesIn)) {
    if (scope instanceof KeyedScope) scopes.set(scope, { scope, source: undefined })
  }
  return scopes
}

export function convertersOf (level: Level): Map<Key, TypeConverterBinding> {
  const converters = new Map<Key, TypeConverterBinding>()
  for (const type of [String, Number, Boolean, URL]) converters.set(type, { type, source: undefined })
  for (const outer of level.chain) {
    for (const [type, { source }] of outer.converters) converters.set(type, { type, source: locationOf(source) })
  }
  return converters
}

export function injectionPointsOf (type: ClassKey): InjectionPoint[] {
  return membersOf(type, false, []).map(({ kind, name, dependencies }) => {
    const known = dependencies.filter((dependency) => !isInstance(dependency, UnknownParameter)) as Dependency[]
    return { kind, name, dependencies: known.map(withoutForwards) }
  })
}
