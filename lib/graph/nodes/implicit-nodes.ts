/** The nodes of keys that no module binds: just-in-time classes, and what a fallback gives. */
import { declarationOf, type Declaration } from '../../declare/declaration.js'
import { competingFallbacks, fallbackThrew } from '../../errors/link-faults.js'
import { isClass, nameOf, type ClassKey, type Key } from '../../keys/key.js'
import type { Fallback } from '../../modules/binder.js'
import { isOverride, outranks, type ElementOf } from '../../modules/elements.js'
import type { Dependent, Linker } from '../link/linker.js'
import { reusableNode } from '../link/reuse.js'
import { linkScope } from '../link/scopes.js'
import type { Action } from '../model/action.js'
import type { Level } from '../model/level.js'
import { refuseMarks } from '../model/markers.js'
import { FALLBACKS, type Node } from '../model/node.js'
import { refuse } from '../model/refuse.js'
import { linkClass } from './class-nodes.js'

/** The node of a key with no explicit binding, if anything can give it. */
export function implicitNode (linker: Linker, key: Key, { node: holder, level, isLink }: Dependent): Node | undefined {
  const forbiddingLevel = isLink === true ? undefined : level.chain.find((outer) => outer.explicitOnly)
  const standIn = forbiddingLevel === undefined ? level.standInFor(key) : undefined
  if (standIn !== undefined) return standIn.relay

  const known = level.onDemand.get(key)
  if (known?.origin === 'fallback') holder.noteLookup(FALLBACKS)
  if (known !== undefined && (forbiddingLevel === undefined || known.origin === 'fallback')) return known
  const reused = forbiddingLevel === undefined ? reusableNode(key, level) : undefined
  if (reused !== undefined) return linker.addOnDemand(level, key, reused)

  const declaration = isClass(key) ? declarationOf(key) : undefined
  const declaringLevel = declaration?.declared === true
    ? level.root
    : level.chain.find((outer) => outer.linkedClasses.has(key))
  if (declaration === undefined || declaringLevel === undefined) {
    const node = fallbackNode(linker, holder, key, level)
    return node === undefined ? undefined : linker.addOnDemand(level, key, node)
  }
  if (forbiddingLevel !== undefined) {
    // That level forbids just-in-time classes and its ancestors do not, so they cannot share the dependent.
    linker.requireLevel(holder, forbiddingLevel)
    return fallbackNode(linker, holder, key, level)
  }

  const node = justInTimeNode(linker, key as ClassKey, level, declaration)
  linker.requireLevel(node, declaringLevel)
  return linker.addOnDemand(level, key, node)
}

function justInTimeNode (linker: Linker, type: ClassKey, level: Level, declaration: Declaration): Node {
  const node = linker.inferredNode('class', nameOf(type), level)
  node.key = type
  linker.shareOncePlaced(node)
  linker.later(node, () => {
    linkClass(linker, node, level, type, {}, declaration)
    linkScope(linker, node, level)
  })
  return node
}

/** A fallback that has the key, or that threw when it was asked. */
interface Answer {
  readonly element: ElementOf<'fallback'>
  readonly failure?: { readonly error: unknown }
}

function fallbackNode (linker: Linker, holder: Node, key: Key, level: Level): Node | undefined {
  holder.noteLookup(FALLBACKS)
  const [answers, owner] = level.find((outer) => answersOf(outer, key)) ?? []
  if (answers === undefined) return undefined
  const { element } = answers.reduce((best, other) => outranks(other.element, best.element) ? other : best)
  const node = linker.inferredNode('fallback', nameOf(key), level)
  node.key = key
  node.source = element.source
  node.action = askBridge(element.bridge, key)
  linker.requireLevel(node, owner ?? level)

  const failed = answers.find(({ failure }) => failure !== undefined)
  const equals = answers.filter((other) => !outranks(element, other.element))
  const competing = equals.find((other) => other.element.bridge !== element.bridge)
  if (failed !== undefined) {
    refuse(node, [failed.element, 'threw'], fallbackThrew(failed.failure?.error))
  } else if (competing !== undefined) {
    const fault = competingFallbacks(nameOf(key), element.source, competing.element.source)
    node.addFault({ cause: [key, 'duplicate'], describe: () => fault })
  } else if (!isOverride(element)) {
    refuseMarks(node, 'fallback')
  }
  return node
}

/** The answers of the level's own fallbacks, if there are any. */
function answersOf ({ fallbacks }: Level, key: Key): Answer[] | undefined {
  const answers: Answer[] = []
  for (const element of fallbacks) {
    try {
      if (element.bridge.has(key)) answers.push({ element })
    } catch (error) {
      answers.push({ element, failure: { error } })
    }
  }
  return answers.length === 0 ? undefined : answers
}

function askBridge (bridge: Fallback, key: Key): Action {
  return { kind: 'make', create: () => bridge.get(key) }
}
