import { Wrapper } from '../../keys/dependency.js'
import type { Key } from '../../keys/key.js'
import type { Node } from './node.js'
import { SharedNodes } from './shared-nodes.js'

/** The nodes that no module binds and that a level has asked for. Each lives in that level or in an ancestor. */
export class OnDemandNodes {
  readonly shared = new SharedNodes()
  readonly #byKey = new Map<Key, Node>()
  /** Settings, lists and products. The table is weak, because a setting with an inline schema is new each time. */
  readonly #byWrapper = new WeakMap<Wrapper, Node>()

  /** The just-in-time classes, the keys that a fallback gives, and the overrides that were linked late. */
  get byKey (): ReadonlyMap<Key, Node> {
    return this.#byKey
  }

  /** `id` is a key or a wrapper. */
  get (id: object): Node | undefined {
    return id instanceof Wrapper ? this.#byWrapper.get(id) : this.#byKey.get(id as Key)
  }

  set (id: object, node: Node): void {
    if (id instanceof Wrapper) this.#byWrapper.set(id, node)
    else this.#byKey.set(id as Key, node)
  }

  delete (id: object): void {
    if (id instanceof Wrapper) this.#byWrapper.delete(id)
    else this.#byKey.delete(id as Key)
  }
}
