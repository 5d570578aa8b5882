import type { DiError } from '../errors/di-error.js'
import { toError, toRequestError } from '../errors/fault.js'
import { foreignInjector } from '../errors/graph-faults.js'
import { invalidKeyArgument } from '../errors/module-faults.js'
import { classOf } from '../errors/opaque.js'
import { invalidArgument } from '../errors/run-faults.js'
import type { Node } from '../graph/model/node.js'
import { fromAnotherCopy } from '../keys/copy.js'
import { baseOf, isKey, whyNotAKey, type Key } from '../keys/key.js'
import { wiringOf, type Injector, type Wiring } from '../runtime/host.js'
import { describeBinding, existingNode, explicitKeys, justInTimeKeys, statedNode } from './bindings.js'
import { convertersOf, describeElements, injectionPointsOf, scopesOf } from './declarations.js'
import { toDot } from './dot.js'
import type { GraphJson } from './graph-json.js'
import type { Binding, Inspection } from './inspection.js'
import { toMermaid } from './mermaid.js'
import { pictureOf } from './picture.js'
import { Snapshot } from './snapshot.js'
import { pathsTo } from './walks.js'

/** A read-only view of an injector's bindings and graph. It works in every stage, and builds nothing. */
export function inspect (injector: Injector): Inspection {
  const wiring = checkedWiringOf(injector)
  const { level } = wiring

  const bindingOf = <K extends Key>(key: K): Binding<K> => describeBinding(key, existingNode(level, key) as Node)
  const bindingsOf = (keys: readonly Key[]): Map<Key, Binding> => new Map(keys.map((key) => [key, bindingOf(key)]))
  const toJSON = (): GraphJson => new Snapshot([level]).graph

  return {
    getBindings: () => bindingsOf(explicitKeys(level)),
    getAllBindings: () => bindingsOf([...explicitKeys(level), ...justInTimeKeys(level)]),

    getBinding (key) {
      checkKey('getBinding()', key)
      // An ancestor's just-in-time binding may differ, because this injector may give the class something more.
      if (statedNode(level, key) === undefined && level.onDemand.get(key) === undefined) wiring.link(key)
      return bindingOf(key)
    },

    getExistingBinding (key) {
      checkKey('getExistingBinding()', key)
      const node = existingNode(level, key)
      return node && describeBinding(key, node)
    },

    findBindingsByType (type) {
      checkKey('findBindingsByType()', type)
      return explicitKeys(level).filter((key) => key === type || baseOf(key) === type).map(bindingOf)
    },

    getScopeBindings: () => scopesOf(level),
    getTypeConverterBindings: () => convertersOf(level),
    getElements: () => describeElements(level.elements),

    getAllMembersInjectorInjectionPoints () {
      return new Map(wiring.injectedTypes().map((type) => [type, injectionPointsOf(type)]))
    },

    why (key) {
      checkKey('why()', key)
      const snapshot = new Snapshot([level])
      return pathsTo(snapshot.graph, snapshot.nodesOf(key)).map((path) => path.map(({ name }) => name))
    },

    toJSON,
    toMermaid: () => toMermaid(pictureOf(toJSON())),
    toDot: () => toDot(pictureOf(toJSON()))
  }
}

/** One graph of all the injectors and their ancestors, which may have different roots. */
export function graphOfAll (injectors: readonly Injector[]): GraphJson {
  return new Snapshot(injectors.map((injector) => checkedWiringOf(injector).level)).graph
}

function checkedWiringOf (injector: unknown): Wiring {
  const wiring = wiringOf(injector)
  if (wiring === undefined) throw notAnInjector(injector)
  return wiring
}

function checkKey (call: string, key: unknown): void {
  if (!isKey(key)) throw toRequestError(invalidKeyArgument(call, whyNotAKey(key), undefined))
}

function notAnInjector (given: unknown): DiError {
  const foreign = fromAnotherCopy(classOf(given))
  if (foreign !== undefined) return toError(foreignInjector(foreign))
  return invalidArgument('inspect()', 'an injector, such as app.injector or what createInjector resolves to', given)
}
