import { append } from '../../collections/append.js'
import { Search } from '../../collections/search.js'
import { staleOverride } from '../../errors/warning-faults.js'
import { isClass, nameOf, type ClassKey } from '../../keys/key.js'
import { causeOf } from '../../modules/elements.js'
import type { Findings } from '../check/findings.js'
import type { Level } from '../model/level.js'
import type { Node } from '../model/node.js'
import { targetsOf } from '../model/walks.js'
import type { UnmatchedOverride } from '../overrides/overrides.js'

interface ClassInGraph {
  readonly type: ClassKey
  readonly node: Node
}

/**
 * Finds overrides that were written against a second copy of a class, so that the application uses the real one.
 * `earlier` are the nodes that the same boot added before.
 */
export function warnOfStaleOverrides (
  findings: Findings, unneeded: readonly UnmatchedOverride[], earlier: readonly Node[]
): void {
  const levels = new Set(unneeded.flatMap(({ level }) => level.chain))
  const all = new Set([...earlier, ...findings.nodes, ...[...levels].flatMap(nodesOf)])
  const classes = classesByName(withoutFakes(all, unneeded))
  for (const { binding } of unneeded) {
    const name = nameOf(binding.key)
    const other = classes.get(name)?.find(({ type }) => type !== binding.key)
    if (other === undefined) continue
    findings.add(causeOf(binding, 'stale'), () => staleOverride(name, binding.source, other.node.source))
  }
}

function nodesOf ({ bindings, onDemand }: Level): Node[] {
  return [...bindings.values(), ...onDemand.byKey.values()]
}

/** Leaves out the unneeded overrides and what they link to, since a fake may be named like the class it stands for. */
function withoutFakes (nodes: ReadonlySet<Node>, unneeded: readonly UnmatchedOverride[]): Node[] {
  const ids = new Set(unneeded.map(({ binding }) => binding.id))
  const overrides = [...nodes].filter(({ element }) => element !== undefined && ids.has(element.id))
  const alongLinks = new Search<Node>((node) => node.origin === 'link' ? targetsOf(node.edges) : [])
  const fakes = new Set(alongLinks.all(overrides))
  return [...nodes].filter((node) => !fakes.has(node))
}

/** The classes that the nodes give or build. */
function classesByName (nodes: readonly Node[]): Map<string, ClassInGraph[]> {
  const classes = new Map<string, ClassInGraph[]>()
  for (const node of nodes) {
    for (const type of [node.key, node.isOverride ? undefined : node.type]) {
      if (isClass(type) && type.name !== '') append(classes, nameOf(type), { type, node })
    }
  }
  return classes
}
