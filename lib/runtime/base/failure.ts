import type { Node } from '../../graph/model/node.js'
import { pathOf } from '../../graph/model/paths.js'

/**
 * Carries an error out through the nodes that were being built, and collects them, so that success pays nothing for paths.
 * It never reaches the user, whose error must arrive unchanged. It is immutable, because callers can share a construction.
 */
export class Failure {
  private constructor (
    private readonly describe: (path: readonly string[]) => unknown,
    private readonly node?: Node,
    private readonly inner?: Failure
  ) {}

  /** A failure of our own, which is worded once its path is known. */
  static of (describe: (path: readonly string[]) => unknown): Failure {
    return new Failure(describe)
  }

  static from (thrown: unknown): Failure {
    return thrown instanceof Failure ? thrown : new Failure(() => thrown)
  }

  static through (node: Node, thrown: unknown): Failure {
    const inner = Failure.from(thrown)
    return new Failure(inner.describe, node, inner)
  }

  /** `chain` is outermost first. */
  static along (chain: readonly Node[], thrown: unknown): Failure {
    return chain.reduceRight((failure, node) => Failure.through(node, failure), Failure.from(thrown))
  }

  /** Outermost first. */
  get chain (): Node[] {
    const chain: Node[] = []
    for (let { node, inner } = this as Failure; node !== undefined; { node, inner } = inner as Failure) chain.push(node)
    return chain
  }

  toError (): unknown {
    return this.describe(pathOf(this.chain))
  }
}
