/** Runs every check on the nodes of an addition. */
import type { Node } from '../model/node.js'
import { componentsOf } from '../model/walks.js'
import { analyze } from './analyze.js'
import { checkBindings } from './bindings.js'
import { checkCycles } from './cycles.js'
import type { Findings } from './findings.js'
import { checkLifetimes } from './lifetimes.js'
import { checkDepth, checkWidth } from './size.js'

/** What the checks let pass. */
export interface CheckOptions {
  /** Whether a setting may be missing or invalid. */
  readonly isToolStage: boolean
  /** Whether a long-lived object may look up the running request. */
  readonly mayUseAmbient: boolean
}

/** Analyzes the nodes, and adds their faults to the findings. Says whether any of them needs the ambient scope. */
export function check (findings: Findings, { isToolStage, mayUseAmbient }: CheckOptions): { needsAmbient: boolean } {
  const { nodes } = findings
  const components = componentsOf(nodes, (node: Node) => node.blockingEdges, (node: Node) => !node.isAnalyzed)
  analyze(nodes, components)

  checkBindings(findings, isToolStage)
  checkCycles(findings, components)
  checkDepth(findings)
  checkWidth(findings)
  return checkLifetimes(findings, mayUseAmbient)
}
