/** Matches interceptors to the methods of a class. */
import { append } from '../../collections/append.js'
import { isMarker, marksOf, type Mark } from '../../declare/marker.js'
import { methodNamesOf, methodOf } from '../../declare/methods.js'
import { markerOnNoMethod, matcherThrew, unhandledMarker } from '../../errors/link-faults.js'
import { subclass, type Build, type Layer } from '../../intercept/subclass.js'
import type { ClassKey } from '../../keys/key.js'
import type { ElementOf } from '../../modules/elements.js'
import type { Linker } from '../link/linker.js'
import type { Level } from '../model/level.js'
import type { Node } from '../model/node.js'
import { refuse } from '../model/refuse.js'

type Match = Pick<Mark, 'method' | 'options'>

/** Adds the edges of the interceptors that match the class. If there are any, gives the function to build it. */
export function linkInterceptors (linker: Linker, node: Node, level: Level, type: ClassKey): Build | undefined {
  const marks = marksOnMethods(node, type)
  for (const { marker } of marks) node.noteLookup(marker)
  const unhandled = new Set(marks)
  const layers = new Map<string | symbol, Layer[]>()
  const firstEdge = node.edges.length

  for (const owner of level.chain) {
    for (const element of owner.interceptors) {
      const matches = matchesOf(element, node, type, marks)
      if (matches.length === 0) continue
      linker.requireLevel(node, owner)

      const start = node.edges.length - firstEdge
      const of = `of the interceptor of ${String(matches[0].method)}`
      linker.addEdges(node, level, element.dependencies, (index) => `dependency ${index + 1} ${of}`)
      const end = node.edges.length - firstEdge
      for (const match of matches) {
        unhandled.delete(match as Mark)
        append(layers, match.method, { intercept: element.intercept, options: match.options, start, end })
      }
    }
  }

  for (const { marker, method } of unhandled) {
    linker.requireLevel(node, level)
    refuse(node, [marker, 'unhandled'], unhandledMarker(marker.name, method))
  }
  if (layers.size === 0) return undefined
  node.interceptorEdges = node.edges.slice(firstEdge)
  return subclass(type, layers, node.interceptorEdges.length > 0)
}

function matchesOf (element: ElementOf<'interceptor'>, node: Node, type: ClassKey, marks: readonly Mark[]): Match[] {
  const { matcher } = element
  if (isMarker(matcher)) return marks.filter((mark) => mark.marker === matcher)
  try {
    const methods = methodNamesOf(type).filter((method) => matcher(type, method))
    return methods.map((method) => ({ method, options: undefined }))
  } catch (error) {
    refuse(node, [element, 'threw'], matcherThrew(error, element.source))
    return []
  }
}

/** The marks of the class. One that is inherited by something other than a method is refused, and left out. */
function marksOnMethods (node: Node, type: ClassKey): Mark[] {
  const marks: Mark[] = []
  for (const mark of marksOf(type)) {
    const { marker, method } = mark
    if (methodOf(type, method) !== undefined) marks.push(mark)
    else refuse(node, [type, `mark ${marker.name} ${String(method)}`], markerOnNoMethod(marker.name, method))
  }
  return marks
}
