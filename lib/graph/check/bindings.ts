/** Reports the faults that linking found, and the uses of a class that only `factoryOf` can build. */
import { faultyStep } from '../../errors/graph-faults.js'
import { ONLY_BY_FACTORY } from '../../errors/link-faults.js'
import { refuseLinkedMarks } from '../model/markers.js'
import type { Node } from '../model/node.js'
import { stepsOf } from '../model/paths.js'
import type { Findings } from './findings.js'

export function checkBindings (findings: Findings, isToolStage: boolean): void {
  for (const node of findings.nodes) {
    refuseLinkedMarks(node)
    for (const { cause, describe, isExcusedInToolStage } of node.pendingFaults ?? []) {
      if (isToolStage && isExcusedInToolStage === true) continue
      findings.add(cause, (paths) => describe(paths.stepsTo(node), paths.otherDependents(node)))
    }
    if (!mayLeadToAssisted(node)) checkAssistedTargets(findings, node)
  }
}

/** A key may link to an assisted class, because `factoryOf` follows links. */
function mayLeadToAssisted ({ action, key }: Node): boolean {
  return action.kind === 'lazy' ? action.form === 'factory' : action.kind === 'link' && key !== undefined
}

function checkAssistedTargets (findings: Findings, node: Node): void {
  for (const { node: target } of node.edges) {
    const { finalTarget } = target.analysis
    if (!finalTarget.isAssisted) continue
    findings.add([finalTarget.type, 'assisted'], (paths) => {
      const chain = [...paths.chainTo(node), ...linksFrom(target)]
      return faultyStep('DI_INVALID_BINDING', stepsOf(chain), ONLY_BY_FACTORY)
    })
  }
}

/** The chain from a node to its final target. */
function linksFrom (start: Node): Node[] {
  const chain = [start]
  let node = start
  while (node !== start.analysis.finalTarget) {
    node = node.edges[0].node
    chain.push(node)
  }
  return chain
}
