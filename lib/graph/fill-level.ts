/** Enters a level's elements into its tables. Their dependencies are linked later, so their order decides nothing. */
import { append } from '../collections/append.js'
import { EXPOSED_OUTSIDE_PRIVATE } from '../errors/binder-faults.js'
import { invalidBinding } from '../errors/module-faults.js'
import { nameOf, type Key } from '../keys/key.js'
import { unwrap } from '../keys/unwrap.js'
import { isOverride, type Element, type ElementOf } from '../modules/elements.js'
import { candidatesOf, exposuresOf, type Candidate } from '../modules/merge/candidates.js'
import { withoutRepeats } from '../modules/merge/repeats.js'
import { isSameInterceptor } from '../modules/merge/same-binding.js'
import { Duplicates } from './link/duplicates.js'
import type { Linker } from './link/linker.js'
import { Level } from './model/level.js'
import type { Node } from './model/node.js'
import { bindingNode, decoratorNode, exposureNode } from './nodes/binding-nodes.js'
import { isDeclaredClass } from './nodes/class-nodes.js'
import { injectionNodes, requirementNode } from './nodes/consumers.js'
import type { Overrides } from './overrides/overrides.js'

/** The level of each private module. */
type PrivateLevels = Map<Element, Level>

/** Fills an injector's level, and those of its private modules. */
export function fillLevel (linker: Linker, overrides: Overrides, level: Level, elements: readonly Element[]): void {
  // A module that an ancestor has too counts once. Its bindings stay, to be reported: a child may not rebind them.
  const isRepeat = (element: Element): boolean => level.inherits(element) && !bindsAKey(element)
  const privateLevels: PrivateLevels = new Map()
  addPrivateLevels(level, withoutRepeats(elements, isRepeat), privateLevels)
  for (const each of level.withPrivates()) new LevelFiller(linker, overrides, each, privateLevels).fill()
}

function bindsAKey (element: Element): boolean {
  return candidatesOf([element]).some(({ binding }) => binding.role === 'binding')
}

function addPrivateLevels (level: Level, elements: readonly Element[], privateLevels: PrivateLevels): void {
  level.elements = elements
  for (const element of elements) {
    if (element.type !== 'private') continue
    const hidden = new Level(level, true, element.moduleRuns)
    level.privates.push(hidden)
    privateLevels.set(element, hidden)
    addPrivateLevels(hidden, element.elements, privateLevels)
  }
}

/** Fills one level, whose ancestors are full by now. */
class LevelFiller {
  readonly #duplicates: Duplicates
  /** The interceptors of this level and its ancestors, by their function. */
  readonly #interceptors = new Map<unknown, Array<ElementOf<'interceptor'>>>()

  constructor (
    private readonly linker: Linker,
    private readonly overrides: Overrides,
    private readonly level: Level,
    private readonly privateLevels: PrivateLevels
  ) {
    this.#duplicates = new Duplicates(linker, level)
    for (const inherited of level.chain.flatMap((outer) => outer.interceptors)) {
      append(this.#interceptors, inherited.intercept, inherited)
    }
  }

  fill (): void {
    const { level } = this
    const exposures = exposuresOf(level.isPrivate ? level.elements : [])
    const competing = new Map<Key, Candidate[]>()
    const contributions: Candidate[] = []
    for (const candidate of candidatesOf(level.elements)) {
      const { role, key } = candidate.binding
      if (role !== 'contribution') append(competing, key, candidate)
      // An exposed contribution is entered only in the outermost level that sees it, or this one would see it twice.
      else if (!exposures.has(key)) contributions.push(candidate)
    }

    for (const [key, candidates] of competing) this.#bind(key, candidates, exposures.has(key))
    for (const contribution of contributions) this.#contribute(contribution)
    for (const element of level.elements) this.#enter(element)
    this.#duplicates.report()
  }

  #bind (key: Key, candidates: readonly Candidate[], isExposed: boolean): void {
    const { linker, level } = this
    const chosen = this.#duplicates.choose(key, candidates, isExposed)
    if (chosen === undefined) return
    const { binding, exposed } = chosen
    if (exposed !== undefined) {
      const hidden = this.privateLevels.get(exposed.by) as Level
      const findTarget = (): Node => hidden.decorated.get(key) ?? hidden.bindings.get(key) as Node
      level.exposers.set(key, hidden)
      level.bindings.set(key, exposureNode(linker, level, exposed.exposure, findTarget))
      return
    }
    if (this.overrides.isPending(level, binding)) return

    const node = bindingNode(linker, level, binding)
    level.bindings.set(key, node)
    this.#standInForClass(binding, node)
    // An override that meets another binding of its key has displaced a default, or is reported as a duplicate.
    const areAllOverrides = candidates.every((each) => isOverride(each.binding) && each.binding.role === 'binding')
    if (!areAllOverrides) return
    const isInherited = !isExposed && level.parent?.find((outer) => outer.bindings.get(key)) !== undefined
    if (!isInherited) this.overrides.watch(linker, { binding, level, node })
  }

  /** Code outside can build a declared class too, and must not get the real one because a private module binds it. */
  #standInForClass (binding: ElementOf<'binding'>, node: Node): void {
    const levelsMoved = binding.override?.levelsMoved ?? 0
    if (levelsMoved === 0 || !isDeclaredClass(binding.key)) return
    const outer = this.level.chain[Math.max(this.level.depth - levelsMoved, this.level.injectorLevel.depth)]
    outer.standIns.set(binding.key, { binding: node, relay: exposureNode(this.linker, outer, binding, () => node) })
  }

  #contribute ({ binding, exposed }: Candidate): void {
    const { linker, level } = this
    const { key, name } = binding
    if (name !== undefined) {
      const earlier = level.find((outer) => outer.contributionNames.get(key)?.get(name))
      if (!this.#duplicates.isFirst(binding, earlier)) return
      const names = level.contributionNames.get(key) ?? new Map<string, ElementOf<'binding'>>()
      level.contributionNames.set(key, names.set(name, binding))
    }
    const owner = exposed === undefined ? level : this.privateLevels.get(exposed.from) as Level
    const own = bindingNode(linker, owner, binding)
    const node = exposed === undefined ? own : exposureNode(linker, level, exposed.exposure, () => own)
    append(level.contributions, key, { element: binding, node })
  }

  #intercept (element: ElementOf<'interceptor'>): void {
    const withSameFunction = this.#interceptors.get(element.intercept) ?? []
    if (withSameFunction.some((other) => isSameInterceptor(other, element))) return
    append(this.#interceptors, element.intercept, element)
    this.level.interceptors.push(element)
  }

  #enter (element: Element): void {
    const { linker, level } = this
    switch (element.type) {
      case 'binding':
        if (element.target?.kind !== 'link') break
        level.linkedClasses.add(unwrap(element.target.dependency, ['forward', 'provider', 'optional']))
        break
      case 'exposure': {
        if (level.isPrivate) break
        const name = nameOf(element.key)
        linker.faults.push(invalidBinding(`expose(${name})`, EXPOSED_OUTSIDE_PRIVATE, element.source, name))
        break
      }
      case 'decorator':
        level.decorated.set(element.key, decoratorNode(linker, level, element))
        break
      case 'requirement':
        level.consumers.push(requirementNode(linker, level, element))
        break
      case 'injection':
        for (const node of injectionNodes(linker, level, element)) level.consumers.push(node)
        break
      case 'explicitBindings':
        level.explicitOnly = true
        break
      case 'settings':
        level.settings.add(element)
        break
      case 'interceptor':
        this.#intercept(element)
        break
      case 'fallback':
        level.fallbacks.push(element)
        break
      case 'converter': {
        const earlier = level.find((outer) => outer.converters.get(element.key))
        if (this.#duplicates.isFirst(element, earlier)) level.converters.set(element.key, element)
        break
      }
      case 'scope': {
        const earlier = level.find((outer) => outer.scopes.get(element.scope))
        if (this.#duplicates.isFirst(element, earlier)) level.scopes.set(element.scope, element)
      }
    }
  }
}
