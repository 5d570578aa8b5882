/** Reduces each wrapper to a node. */
import { declarationOf } from '../declare/declaration.js'
import { describeError, describeType } from '../errors/fault.js'
import { wrappersTooDeep } from '../errors/graph-faults.js'
import { Wrapper } from '../keys/dependency.js'
import { isClass, isKey, nameOf, whyNotAKey, type Key } from '../keys/key.js'
import { Scopes } from '../keys/scopes.js'
import { linkClass } from './class-nodes.js'
import type { Asker, Linker } from './linker.js'
import type { Action, Node } from './node.js'
import { targetOf } from './same-binding.js'
import { settingNode } from './setting-nodes.js'

const MAX_NESTING = 50

const MISPLACED_ASSISTED = { what: 'assisted(), where no caller can fill it', fix: 'It belongs directly in the inject list of a class that is built through factoryOf(Class).' }

export function resolveWrapper (linker: Linker, wrapper: Wrapper, outer: Asker): Node {
  const asker = { ...outer, nesting: (outer.nesting ?? 0) + 1 }
  if (asker.nesting > MAX_NESTING) return linker.floating('wrapper', '', asker.level).addFlaw({ cause: [asker.node, 'nesting'], describe: wrappersTooDeep })
  const over = (action: Action, targets: readonly Node[]): Node => {
    const node = linker.floating('wrapper', '', asker.level)
    node.action = action
    node.via = wrapper.kind
    for (const target of targets) node.edges.push({ node: target })
    return node
  }

  switch (wrapper.kind) {
    case 'forward':
      return lookUp(linker, wrapper, asker, (dependency) => linker.resolve(dependency, asker))
    case 'provider':
      return over({ kind: 'lazy', form: 'provider' }, [linker.resolve(wrapper.inner, asker)])
    case 'optional': {
      const target = linker.resolve(wrapper.inner, asker)
      return isAbsent(target) ? linker.nothing(asker.level) : over({ kind: 'link', optional: true }, [target])
    }
    case 'allOf':
    case 'mapOf':
      return withKey(linker, wrapper, wrapper.inner, asker, (key) => {
        const all = asker.level.chain.flatMap((level) => level.contributions.get(key) ?? [])
        if (wrapper.kind === 'allOf') return over({ kind: 'make', create: (...values: unknown[]) => values }, all.map(({ node }) => node))
        const named = all.filter(({ element }) => element.name !== undefined)
        const create = (...values: unknown[]): unknown => new Map(named.map(({ element }, index) => [element.name, values[index]]))
        return over({ kind: 'make', create }, named.map(({ node }) => node))
      })
    case 'factoryOf':
      return withKey(linker, wrapper, wrapper.inner, asker, (key) => over({ kind: 'lazy', form: 'factory' }, [productNode(linker, key, asker)]))
    case 'setting':
      return settingNode(linker, wrapper, asker)
    case 'assisted':
      return linker.invalid(MISPLACED_ASSISTED, asker)
  }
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
  if (inner.kind === 'forward' && nesting < MAX_NESTING) return lookUp(linker, inner, asker, (found) => withKey(linker, wrapper, found, asker, use, nesting + 1))
  return linker.invalid({ what: `${wrapper.kind}() of ${inner.kind}()`, fix: `${wrapper.kind} takes a key, so put it innermost: ${inner.kind}(${wrapper.kind}(Key)).` }, asker)
}

const productIds = new WeakMap<Key, object>()

/** What a factory builds: the class that the key is bound to, or else the key's own, anew on each call. */
function productNode (linker: Linker, key: Key, { level }: Asker): Node {
  const id = productIds.get(key) ?? {}
  productIds.set(key, id)
  const known = level.derived.get(id)
  if (known !== undefined) return known

  const [binding, owner] = level.find((outer) => outer.bindings.get(key)) ?? []
  const bound = binding?.element === undefined ? undefined : targetOf(binding.element)
  const target = bound?.kind === 'class' ? bound : undefined
  const type = target?.type ?? key
  if (!isClass(type) || (target === undefined && !declarationOf(type).declared)) return linker.missing(key, level)

  const node = linker.floating('class', nameOf(key), level)
  node.key = key
  node.via = 'factoryOf'
  if (binding !== undefined && target !== undefined) {
    binding.needed = true
    node.source = binding.source
    node.onDispose = binding.onDispose
    node.sinkTo(binding.level)
  }
  linker.later(() => linkClass(linker, node, target === undefined ? level : owner ?? level, type, target?.dependencies, Scopes.transient))
  return linker.derive(level, id, node)
}
