/** Finds method markers that would do nothing, because the injector does not build the object that has them. */
import { marksOf } from '../../declare/marker.js'
import { idleMarker, type MarkedSource } from '../../errors/link-faults.js'
import { classOf } from '../../errors/opaque.js'
import { isIntercepted } from '../../intercept/subclass.js'
import { baseOf, type Key } from '../../keys/key.js'
import type { Node } from './node.js'
import { inBinding, refuse } from './refuse.js'

/** Refuses the node if its key, or the class of its value, has a marked method. */
export function refuseMarks (node: Node, source: MarkedSource, value?: unknown): void {
  if (isIntercepted(value)) return
  const mark = marksOf(baseOf(node.key as Key)).at(0) ?? marksOf(classOf(value)).at(0)
  if (mark !== undefined) refuse(node, inBinding(node, 'marks'), idleMarker(source, mark.marker.name, mark.method))
}

/** Refuses a marked class whose links end in a factory. If the factory's own key is marked, that is the fault. */
export function refuseLinkedMarks (node: Node): void {
  if (node.origin !== 'link' || !hasMarks(node)) return
  const chain = new Set([node])
  for (const step of chain) {
    if (step.origin === 'link' || step.isRelay) chain.add(step.edges[0].node)
  }
  const steps = [...chain]
  const end = steps.at(-1) as Node
  const endsInFactory = end.origin === 'factory' || end.origin === 'asyncFactory' || end.origin === 'provider'
  if (!endsInFactory || hasMarks(end) || steps.some((step) => step.isOverride)) return
  refuseMarks(node, { linkedTo: end.name })
}

function hasMarks (node: Node): boolean {
  return marksOf(baseOf(node.key as Key)).length > 0
}
