import type { Level } from '../graph/model/level.js'
import type { Node } from '../graph/model/node.js'

/** The injectors of these levels, their ancestors, and the private modules of them all. */
export function visibleLevels (levels: readonly Level[]): Level[] {
  const injectors = new Set(levels.flatMap((level) => level.chain).filter((level) => !level.isPrivate))
  return [...injectors].flatMap((level) => level.withPrivates())
}

/** The nodes in a level's own tables. */
export function nodesIn (level: Level): Node[] {
  const { bindings, decorated, onDemand, consumers } = level
  const contributions = [...level.contributions.values()].flat().map(({ node }) => node)
  return [...bindings.values(), ...decorated.values(), ...contributions, ...onDemand.byKey.values(), ...consumers]
}
