/** Copies of what modules and classes said. Each field is picked by name, so that no value can come along. */
import { membersOf } from '../declare/members.js'
import { UnknownParameter } from '../declare/parameters.js'
import type { Level } from '../graph/model/level.js'
import { targetOf } from '../modules/merge/same-binding.js'
import type { Dependency } from '../keys/dependency.js'
import type { ClassKey, Key } from '../keys/key.js'
import { Scopes, type Scope } from '../keys/scopes.js'
import type { Element } from '../modules/elements.js'
import type { BindingKind, InjectionPoint, ModuleElement, ScopeBinding, TypeConverterBinding } from './inspection.js'
import { locationOf } from './location.js'
import { withoutForwards } from './unwrap.js'

export function describeElements (elements: readonly Element[]): ModuleElement[] {
  return elements.flatMap(describeElement)
}

function describeElement (element: Element): ModuleElement | ModuleElement[] {
  const source = locationOf(element.source)
  switch (element.type) {
    case 'binding': {
      const { type, role, key, name, scope } = element
      return { type, role, key, name, kind: targetOf(element).kind as BindingKind, scope, eager: element.eager === true, source }
    }
    case 'requirement':
      return { type: element.type, dependency: element.dependency as Dependency, source }
    case 'injection':
      return { type: element.type, class: (element.isStatic ? element.target : element.target.constructor ?? Object) as ClassKey, isStatic: element.isStatic, source }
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
  const builtIn = Object.values(Scopes).map((scope) => ({ scope, source: undefined }))
  const bound = level.chain.flatMap((outer) => [...outer.scopes.values()]).map(({ scope, source }) => ({ scope, source: locationOf(source) }))
  return new Map([...builtIn, ...bound].map((binding) => [binding.scope, binding]))
}

export function convertersOf (level: Level): Map<Key, TypeConverterBinding> {
  const builtIn = [String, Number, Boolean, URL].map((type) => ({ type, source: undefined }))
  const bound = level.chain.flatMap((outer) => [...outer.converters.values()]).map(({ key, source }) => ({ type: key, source: locationOf(source) }))
  return new Map([...builtIn, ...bound].map((binding) => [binding.type, binding]))
}

export function injectionPointsOf (type: ClassKey): InjectionPoint[] {
  return membersOf(type, false, []).map(({ kind, name, dependencies }) => ({
    kind,
    name,
    dependencies: dependencies.flatMap((dependency) => dependency instanceof UnknownParameter ? [] : withoutForwards(dependency as Dependency))
  }))
}
