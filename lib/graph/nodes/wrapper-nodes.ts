/** Reduces each wrapper to a node. */
import { describeError, describeType } from '../../errors/fault.js'
import { wrappersTooDeep } from '../../errors/graph-faults.js'
import { Wrapper } from '../../keys/dependency.js'
import { isKey, whyNotAKey, type Key } from '../../keys/key.js'
import { allOf, mapOf } from '../../keys/wrappers.js'
import type { Callback } from '../../modules/elements.js'
import { factoryNode } from './factory-nodes.js'
import type { Level } from '../model/level.js'
import type { Asker, Linker } from '../link/linker.js'
import type { Action, Node } from '../model/node.js'
import { settingNode } from './setting-nodes.js'
import { MAX_WRAPPING } from '../../keys/unwrap.js'

const MISPLACED_ASSISTED = { what: 'assisted(), where no caller can fill it', fix: 'It belongs directly in the inject list of a class that is built through factoryOf(Class).' }

/** The node that gives what the wrapper stands for. */
export function resolveWrapper (linker: Linker, wrapper: Wrapper, outer: Asker): Node {
  const asker = { ...outer, nesting: (outer.nesting ?? 0) + 1 }
  const { level } = asker
  if (asker.nesting > MAX_WRAPPING) return linker.floating('wrapper', '', level).addFlaw({ cause: [asker.node, 'nesting'], describe: wrappersTooDeep })

  switch (wrapper.kind) {
    case 'forward':
      return lookUp(linker, wrapper, asker, (dependency) => linker.resolve(dependency, asker))
    case 'provider':
      return over(linker, level, { kind: 'lazy', form: 'provider' }, [linker.resolve(wrapper.inner, asker)])
    case 'optional': {
      const target = linker.resolve(wrapper.inner, asker)
      return isAbsent(target) ? linker.nothing(level) : over(linker, level, { kind: 'link', optional: true }, [target])
    }
    case 'allOf':
    case 'mapOf':
      return withKey(linker, wrapper, wrapper.inner, asker, (key) => contributionsNode(linker, level, key, wrapper.kind === 'mapOf'))
    case 'factoryOf':
      return withKey(linker, wrapper, wrapper.inner, asker, (key) => factoryNode(linker, key, asker))
    case 'setting':
      return settingNode(linker, wrapper, asker)
    case 'assisted':
      return linker.invalid(MISPLACED_ASSISTED, asker)
  }
}

function over (linker: Linker, level: Level, action: Action, targets: readonly Node[]): Node {
  const node = linker.floating('wrapper', '', level)
  node.action = action
  for (const target of targets) node.edges.push({ node: target })
  return node
}

/** Its askers share it, or many of them and many contributions would make the product of the two in edges. */
function contributionsNode (linker: Linker, level: Level, key: Key, isMap: boolean): Node {
  const id = isMap ? mapOf(key) : allOf(key)
  const known = level.derivedFor(id).get(id)
  if (known !== undefined) return known
  const all = level.chain.flatMap((outer) => outer.contributions.get(key) ?? []).filter(({ element }) => !isMap || element.name !== undefined)
  const create = isMap ? mapMaker(all.map(({ element }) => element.name)) : listOf
  return linker.derive(level, id, over(linker, level, { kind: 'make', create }, all.map(({ node }) => node)))
}

function listOf (...values: unknown[]): unknown[] {
  return values
}

function mapMaker (names: readonly unknown[]): Callback {
  return (...values: unknown[]) => new Map(names.map((name, index) => [name, values[index]]))
}

function isAbsent ({ action, edges }: Node): boolean {
  return action.kind === 'lazy' ? isAbsent(edges[0].node) : action.kind === 'broken' && action.absent === true
}

function lookUp (linker: Linker, { inner }: Wrapper, asker: Asker, use: (dependency: unknown) => Node): Node {
  if (typeof inner !== 'function') return linker.invalid({ what: `forward() of ${describeType(inner)}`, fix: 'It takes a function: forward(() => Key).' }, asker)
  let dependency: unknown
  try {
    dependency = inner()
  } catch (error) {
    return linker.invalid({ what: 'a forward() whose function threw', detail: describeError(error), fix: 'Write forward(() => Key), and create the injector after every file has loaded.' }, asker)
  }
  return use(dependency)
}

/** For the wrappers that are about a key itself, and not about what it gives. */
function withKey (linker: Linker, wrapper: Wrapper, inner: unknown, asker: Asker, use: (key: Key) => Node, nesting = 0): Node {
  if (isKey(inner)) return use(inner)
  if (!(inner instanceof Wrapper)) return linker.invalid(whyNotAKey(inner), asker)
  if (inner.kind === 'forward' && nesting < MAX_WRAPPING) return lookUp(linker, inner, asker, (found) => withKey(linker, wrapper, found, asker, use, nesting + 1))
  return linker.invalid({ what: `${wrapper.kind}() of ${inner.kind}()`, fix: `${wrapper.kind} takes a key, so put it innermost: ${inner.kind}(${wrapper.kind}(Key)).` }, asker)
}
