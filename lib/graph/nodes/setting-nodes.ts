/** Picks a setting's value and converts it. The value leaves this file only inside its node. */
import { invalidSetting, missingSetting } from '../../errors/graph-faults.js'
import { conflictingSetting, noConverter, unnamedSetting } from '../../errors/link-faults.js'
import { nearest } from '../../errors/nearest.js'
import type { Wrapper } from '../../keys/dependency.js'
import { isKey, nameOf, type Key } from '../../keys/key.js'
import { Scopes } from '../../keys/scopes.js'
import { outranks } from '../../modules/elements.js'
import { ConversionFailure } from '../../settings/conversion-failure.js'
import { builtInConverter, customConverter } from '../../settings/converters.js'
import { isSameSetting, type Reading } from '../../settings/setting-sources.js'
import { invalidNode } from '../link/broken-nodes.js'
import type { Dependent, Linker } from '../link/linker.js'
import type { Level } from '../model/level.js'
import type { Node } from '../model/node.js'

/** What one call of `bindSettings` has under a name, and the level of that call. */
interface SettingValue extends Reading {
  readonly level: Level
}

/** The node that holds a setting's converted value, or knows why there is none. */
export function settingNode (linker: Linker, wrapper: Wrapper, dependent: Dependent): Node {
  const { inner: name, type } = wrapper
  const { level } = dependent
  if (typeof name !== 'string' || name === '') return invalidNode(linker, unnamedSetting(name), dependent)
  dependent.node.noteLookup(name)
  if (isKey(type)) dependent.node.noteLookup(type)
  const known = level.onDemand.get(wrapper)
  if (known !== undefined) return known

  const node = linker.addOnDemand(level, wrapper, linker.inferredNode('setting', name, level))
  node.statedScope = Scopes.singleton
  const [custom, converterLevel] = level.find((outer) => outer.converters.get(type as Key)) ?? []
  const convert = custom === undefined ? builtInConverter(type) : customConverter(custom)
  if (convert === undefined) return withoutConverter(linker, node, level, type)

  const [found, ...others] = valuesOf(name, level)
  if (found === undefined) return withoutValue(linker, node, level)
  const { source } = found.element
  node.source = source
  linker.requireLevel(node, found.level)
  linker.requireLevel(node, converterLevel ?? found.level)

  const conflicting = others.find((other) => !isSameSetting(found.value, other.value))
  if (conflicting !== undefined) {
    linker.requireLevel(node, conflicting.level)
    const fault = conflictingSetting(name, source, conflicting.element.source)
    return node.addFault({ cause: [name, 'duplicate'], describe: () => fault })
  }

  const value = ConversionFailure.is(found.value) ? found.value : convert(found.value)
  if (ConversionFailure.is(value)) {
    return node.addFault({
      cause: [wrapper, 'invalid'],
      isExcusedInToolStage: true,
      describe: (path) => invalidSetting(path, value, source)
    })
  }
  node.action = { kind: 'value', value }
  return node
}

function withoutConverter (linker: Linker, node: Node, level: Level, type: unknown): Node {
  const text = noConverter(type, isKey(type) ? nameOf(type) : undefined)
  linker.requireLevel(node, level)
  return node.addFault({ cause: [type, 'no converter'], describe: (path) => invalidSetting(path, text, undefined) })
}

function withoutValue (linker: Linker, node: Node, level: Level): Node {
  node.action = { kind: 'broken', absent: true }
  linker.requireLevel(node, level)
  return node.addFault({
    cause: [node.name, 'missing'],
    isExcusedInToolStage: true,
    describe: (path, others) => {
      const guesses = linker.maySuggest() ? namesLike(node.name, level) : []
      const hasSources = level.chain.some((outer) => !outer.settings.isEmpty)
      return missingSetting(path, others, guesses, hasSources)
    }
  })
}

function namesLike (name: string, level: Level): string[] {
  const names = level.chain.flatMap((outer) => outer.settings.namesNear(name))
  return nearest(name, names.filter((other) => other !== name), 1)
}

/** One value from each call of `bindSettings` that has the name, without those that an override beats. */
function valuesOf (name: string, level: Level): SettingValue[] {
  const values = level.chain.flatMap((outer) => {
    return outer.settings.lookUp(name).map((found) => ({ ...found, level: outer }))
  })
  if (values.length === 0) return values
  const best = values.reduce((best, other) => outranks(other.element, best.element) ? other : best)
  return values.filter(({ element }) => !outranks(best.element, element))
}
