/** Matches interceptors to a class's methods, and finds the markers that would do nothing. */
import { isMarker, marksOf, type Mark } from '../../declare/marker.js'
import { describeError } from '../../errors/fault.js'
import { baseOf, type ClassKey, type Key } from '../../keys/key.js'
import type { ElementOf } from '../../modules/elements.js'
import { append } from '../../collections/append.js'
import type { Level } from '../model/level.js'
import type { Linker } from '../link/linker.js'
import { methodNamesOf, methodOf } from '../../declare/methods.js'
import type { Node } from '../model/node.js'
import { refuse } from '../model/refuse.js'
import { isIntercepted, subclass, type Build, type Layer } from '../../intercept/subclass.js'

/** Adds the edges of the interceptors that match the class. If any does, gives the function that builds it. */
export function linkInterceptors (linker: Linker, node: Node, level: Level, type: ClassKey): Build | undefined {
  const marks = marksOnMethods(node, type)
  const unhandled = new Set(marks)
  const layers = new Map<string | symbol, Layer[]>()
  const first = node.edges.length

  for (const owner of level.chain) {
    for (const element of owner.interceptors) {
      const matches = matchesOf(element, node, type, marks)
      if (matches.length === 0) continue
      const start = node.edges.length - first
      node.sinkTo(owner)
      linker.addEdges(node, level, element.dependencies, (index) => `dependency ${index + 1} of the interceptor of ${String(matches[0].method)}`)
      for (const match of matches) {
        unhandled.delete(match as Mark)
        append(layers, match.method, { intercept: element.intercept, options: match.options, start, end: node.edges.length - first })
      }
    }
  }

  for (const { marker, method } of unhandled) {
    node.sinkTo(level)
    const problem = { what: `marks ${String(method)} with @${marker.name}(), which no interceptor handles`, fix: `Add binder.intercept(${marker.name}, dependencies, fn) to a module, or remove the marker.` }
    refuse(node, problem, marker, 'unhandled')
  }
  return layers.size === 0 ? undefined : subclass(type, layers, node.edges.length > first)
}

function matchesOf (element: ElementOf<'interceptor'>, node: Node, type: ClassKey, marks: readonly Mark[]): Array<Pick<Mark, 'method' | 'options'>> {
  const { matcher } = element
  if (isMarker(matcher)) return marks.filter((mark) => mark.marker === matcher)
  try {
    return methodNamesOf(type).filter((method) => matcher(type, method)).map((method) => ({ method, options: undefined }))
  } catch (error) {
    refuse(node, { what: "made an interceptor's matcher throw", detail: `${describeError(error)} (${element.source})`, fix: 'A matcher is asked about every class and method.' }, element, 'threw')
    return []
  }
}

function marksOnMethods (node: Node, type: ClassKey): Mark[] {
  return marksOf(type).filter(({ marker, method }) => {
    if (methodOf(type, method) !== undefined) return true
    refuse(node, { what: `inherits @${marker.name}() on ${String(method)}, which it turns into something that is not a method`, fix: 'Override it with a method.' }, type)
    return false
  })
}

/** For a node whose object the injector does not build, and so cannot intercept. `how` says where that comes from. */
export function refuseMarks (node: Node, how: string, value?: unknown): void {
  if (isIntercepted(value)) return
  const [mark] = [...marksOf(baseOf(node.key as Key)), ...(typeof value === 'object' ? marksOf(value?.constructor) : [])]
  if (mark === undefined) return
  refuse(node, {
    what: `${how}, so @${mark.marker.name}() on its method ${String(mark.method)} would do nothing`,
    fix: 'Let the injector build it, with toClass(Class, dependencies). In a test, put the fake in an override.'
  })
}

/** The same for a marked class whose links end in a factory, under a key that shows no marks itself. */
export function refuseLinkedMarks (node: Node): void {
  if (node.origin !== 'link' || marksOf(baseOf(node.key as Key)).length === 0) return
  const chain = new Set([node])
  for (const link of chain) if (link.origin === 'link' || link.isRelay) chain.add(link.edges[0].node)
  const nodes = [...chain]
  const end = nodes.at(-1) as Node
  if (!['factory', 'asyncFactory', 'provider'].includes(end.origin) || nodes.some(({ element }) => (element?.rank ?? 0) > 0)) return
  if (marksOf(baseOf(end.key as Key)).length === 0) refuseMarks(node, `is linked to the factory of ${end.name}`)
}
