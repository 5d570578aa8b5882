import { pathOf } from '../../graph/model/paths.js'
import type { Node } from '../../graph/model/node.js'

type Describe = (path: readonly string[]) => unknown

/**
 * Carries an error out through the nodes that were being built, and collects them, so that success pays nothing for
 * paths. The user never sees one, since their own error must arrive unchanged. It is immutable, because several
 * callers can share one construction.
 */
export class Failure {
  readonly #describe: Describe

  private constructor (describe: Describe, private readonly node?: Node, private readonly inner?: Failure) {
    this.#describe = describe
  }

  /** Makes a failure of our own, which is put into words once its path is known. */
  static of (describe: Describe): Failure {
    return new Failure(describe)
  }

  static from (thrown: unknown): Failure {
    const isFailure = typeof thrown === 'object' && thrown !== null && #describe in thrown
    return isFailure ? thrown : new Failure(() => thrown)
  }

  static through (node: Node, thrown: unknown): Failure {
    const inner = Failure.from(thrown)
    return new Failure(inner.#describe, node, inner)
  }

  /** The outermost node of `chain` comes first. */
  static along (chain: readonly Node[], thrown: unknown): Failure {
    return chain.reduceRight((failure, node) => Failure.through(node, failure), Failure.from(thrown))
  }

  /** The nodes that were being built, with the outermost first. */
  get chain (): Node[] {
    const chain: Node[] = []
    for (let link = this as Failure; link.node !== undefined; link = link.inner as Failure) chain.push(link.node)
    return chain
  }

  /** Leaves out the outermost node, if it is `node`. */
  inside (node: Node): Failure {
    return this.node === node ? this.inner as Failure : this
  }

  toError (): unknown {
    return this.#describe(pathOf(this.chain))
  }
}
