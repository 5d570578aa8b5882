import { showLookalike } from '../../errors/graph-faults.js'
import { unusedOverride } from '../../errors/module-faults.js'
import { nameOf, type Key } from '../../keys/key.js'
import type { Element, ElementOf } from '../../modules/elements.js'
import { applyOverrides } from '../../modules/merge/apply-overrides.js'
import type { Recording } from '../../modules/record.js'
import type { Linker } from '../link/linker.js'
import { suggestionsFor } from '../link/lookalikes.js'
import type { Level } from '../model/level.js'
import type { Node } from '../model/node.js'
import { isDeclaredClass } from '../nodes/class-nodes.js'
import { AppOverrides } from './app-overrides.js'

type Binding = ElementOf<'binding'>

/** An override that has replaced nothing. */
export interface UnmatchedOverride {
  readonly binding: Binding
  readonly level: Level
  /** Absent on a pending override of the plugin, which is known to be unneeded by the time that it is listed. */
  readonly node?: Node
}

/** Applies the option `overrides` for a root injector and its children, and finds the overrides without effect. */
export class Overrides {
  readonly #isHosted: boolean
  #appOverrides: AppOverrides | undefined
  /** Those of the boot that is under way. Until it ends, something may still come to need them. */
  readonly #unmatched = new Set<UnmatchedOverride>()

  constructor (isHosted: boolean) {
    this.#isHosted = isHosted
  }

  /** The elements of a new injector, with every override applied that reaches it. */
  apply (linker: Linker, level: Level, recording: Recording): readonly Element[] {
    if (this.#isHosted && level.parent === undefined && recording.overrides.length > 0) {
      this.#appOverrides = new AppOverrides(linker, level, recording)
      return this.#appOverrides.elements
    }
    const { elements, faults } = applyOverrides(recording.elements, recording.overrides)
    for (const fault of faults) linker.faults.push(fault)
    return this.#appOverrides?.applyToChild(linker, level, elements) ?? elements
  }

  /** Whether the level is to leave the binding unlinked until something asks for it. */
  isPending (level: Level, binding: Binding): boolean {
    return this.#appOverrides?.isPending(level, binding) === true
  }

  /** The node of the key's pending override as `level` sees it, if the key has one. */
  pendingNode (linker: Linker, key: Key, level: Level): Node | undefined {
    return this.#appOverrides?.pendingNode(linker, key, level)
  }

  /** Notes an override that is the only binding of its key, so that the end of the boot can look for a use of it. */
  watch (linker: Linker, override: UnmatchedOverride): void {
    if (override.binding.override?.isUsed === true || linker.isReserved(override.binding.key)) return
    this.#unmatched.add(override)
    // The application may catch a child's failure and boot on, and that child's overrides are then no part of it.
    linker.onRollBack(() => this.#unmatched.delete(override))
  }

  /** Deals with the pending overrides that nothing has asked for. Call it when the plugin's routes are linked. */
  settle (linker: Linker): void {
    if (this.#appOverrides === undefined) return
    const level = this.#appOverrides.root
    const mayBeAskedFor = ({ key, override }: Binding): boolean => override?.isUsed === true || isDeclaredClass(key)
    const unmatched = this.#appOverrides.linkUnmatched(linker, mayBeAskedFor)
    for (const binding of unmatched) this.watch(linker, { binding, level })
  }

  /**
   * Ends a boot, and reports the overrides that nothing needs. It gives back those of declared classes, which are no
   * fault because a bare `get` may still ask for them.
   */
  reportUnused (linker: Linker): UnmatchedOverride[] {
    const ofDeclaredClasses: UnmatchedOverride[] = []
    for (const override of this.#unmatched) {
      if (override.node !== undefined && linker.isNeeded(override.node)) continue
      const { key, source } = override.binding
      if (isDeclaredClass(key)) {
        ofDeclaredClasses.push(override)
        continue
      }
      const lookalikes = suggestionsFor(linker, key, override.level)
      linker.faults.push(unusedOverride(nameOf(key), source, (at) => lookalikes.map((one) => showLookalike(one, at))))
    }
    this.#unmatched.clear()
    return ofDeclaredClasses
  }
}
