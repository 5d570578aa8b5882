/** The nodes of keys that no module binds: just-in-time classes, and what a fallback gives. */
import { declarationOf } from '../../declare/declaration.js'
import { describeError } from '../../errors/fault.js'
import { duplicateBinding } from '../../errors/module-faults.js'
import { isClass, nameOf, type Key } from '../../keys/key.js'
import type { Fallback } from '../../modules/binder.js'
import type { ElementOf } from '../../modules/elements.js'
import { linkClass } from './class-nodes.js'
import { linkScope } from '../model/custom-scopes.js'
import { refuseMarks } from './interception.js'
import type { Level } from '../model/level.js'
import type { Asker, Linker } from '../link/linker.js'
import type { Action, Node } from '../model/node.js'
import { refuse } from '../model/refuse.js'

/** The node of a key with no explicit binding, if anything can give it. */
export function implicitNode (linker: Linker, key: Key, { node: dependent, level, isLink }: Asker): Node | undefined {
  const strict = isLink === true ? undefined : level.chain.find((outer) => outer.explicitOnly)
  const known = level.derived.get(key)
  if (known !== undefined && (strict === undefined || known.origin === 'fallback')) return known

  const declaration = isClass(key) ? declarationOf(key) : undefined
  const namer = declaration?.declared === true ? level.root : level.chain.find((outer) => outer.linkedClasses.has(key))
  if (!isClass(key) || namer === undefined) {
    const node = fallbackNode(linker, key, level)
    return node === undefined ? undefined : linker.derive(level, key, node)
  }
  if (strict !== undefined) {
    // The levels above would have built the class, so they must not share a dependent that goes without it.
    dependent.sinkTo(strict)
    return fallbackNode(linker, key, level)
  }

  const node = linker.floating('class', nameOf(key), level)
  node.key = key
  node.sinkTo(namer)
  linker.later(() => {
    linkClass(linker, node, level, key, undefined, undefined, declaration)
    linkScope(node, level)
  })
  return linker.derive(level, key, node)
}

interface Answer {
  readonly element: ElementOf<'fallback'>
  readonly thrown?: string
}

function fallbackNode (linker: Linker, key: Key, level: Level): Node | undefined {
  const [answers, owner] = level.find((outer) => answersOf(outer, key)) ?? []
  if (answers === undefined) return undefined
  const [{ element }] = answers
  const node = linker.floating('fallback', nameOf(key), level)
  node.key = key
  node.source = element.source
  node.action = askBridge(element.bridge, key)
  node.sinkTo(owner ?? level)

  const failed = answers.find(({ thrown }) => thrown !== undefined)
  const rival = answers.find((other) => other.element.bridge !== element.bridge && other.element.rank === element.rank)
  if (failed !== undefined) {
    const fix = 'It is asked about every key that has no binding, and must answer false for those it does not know.'
    refuse(node, { what: "made a fallback's has() throw", detail: failed.thrown, fix }, failed.element, 'threw')
  } else if (rival !== undefined) {
    const fix = 'Two fallbacks have it. Let one has() answer false, or bind the key.'
    node.addFlaw({ cause: [key, 'duplicate'], describe: () => duplicateBinding(nameOf(key), element.source, rival.element.source, fix) })
  } else if (element.rank === 0) {
    refuseMarks(node, 'comes from a fallback')
  }
  return node
}

/** The level's own fallbacks that have the key, those of overrides first. */
function answersOf ({ fallbacks }: Level, key: Key): Answer[] | undefined {
  const answers = fallbacks.flatMap((element): Answer | Answer[] => {
    try {
      return element.bridge.has(key) ? { element } : []
    } catch (error) {
      return { element, thrown: describeError(error) }
    }
  })
  return answers.length === 0 ? undefined : answers.sort((a, b) => b.element.rank - a.element.rank)
}

function askBridge (bridge: Fallback, key: Key): Action {
  return { kind: 'make', create: () => bridge.get(key) }
}
