/** Reduces `task(deps, fn, options)` to a lazy node over the list of its dependencies. */
import { invalidKey, invalidOptionOf } from '../../errors/graph-faults.js'
import { taskArgument, taskOptionNoFunction, taskOptions, unknownTaskOption } from '../../errors/link-faults.js'
import type { FaultText } from '../../errors/module-faults.js'
import { isArray, peek } from '../../errors/opaque.js'
import type { Wrapper } from '../../keys/dependency.js'
import type { TaskParts } from '../../keys/task.js'
import type { Callback } from '../../modules/elements.js'
import { invalidNode } from '../link/broken-nodes.js'
import type { Dependent, Linker } from '../link/linker.js'
import { MAKE_LIST } from '../model/action.js'
import type { Node } from '../model/node.js'

const OPTIONS = ['seed', 'logFields'] as const

/** The list is linked as the holder's own, so a `LOGGER` or an `Injector` in it is that of the holder. */
export function taskNode (linker: Linker, wrapper: Wrapper, dependent: Dependent): Node {
  const { dependencies, run, options } = wrapper.inner as TaskParts
  if (!isArray(dependencies)) return invalidNode(linker, taskArgument('list', dependencies), dependent, invalidKey)
  if (typeof run !== 'function') return invalidNode(linker, taskArgument('function', run), dependent, invalidKey)
  const mistake = mistakeIn(options)
  if (mistake !== undefined) return invalidNode(linker, mistake, dependent, invalidOptionOf)

  // A task may list itself through forward(), to schedule its own next run.
  const tasksOfHolder = linker.scratchTableOf(dependent.node)
  const known = tasksOfHolder.get(wrapper)
  if (known !== undefined) return known

  const { node: holder, level, nesting, indexesInTasks = [] } = dependent
  const node = linker.inferredNode('wrapper', '', level)
  const list = linker.inferredNode('wrapper', '', level)
  const [seed, logFields] = OPTIONS.map((name) => peek(options, name) as Callback | undefined)
  node.action = { kind: 'task', run: run as Callback, seed, logFields }
  node.edges.push({ node: list })
  tasksOfHolder.set(wrapper, node)

  list.action = MAKE_LIST
  for (const [index, dependency] of dependencies.entries()) {
    const inList = { node: holder, level, nesting, indexesInTasks: [...indexesInTasks, index] }
    list.edges.push({ node: linker.resolve(dependency, inList) })
  }
  return node
}

function mistakeIn (options: unknown): FaultText | undefined {
  if (options === undefined) return undefined
  if (typeof options !== 'object' || options === null || isArray(options)) return taskOptions(options)
  const unknown = Object.keys(options).find((name) => !OPTIONS.some((known) => known === name))
  if (unknown !== undefined) return unknownTaskOption(unknown, OPTIONS)
  for (const name of OPTIONS) {
    const value = peek(options, name)
    if (value !== undefined && typeof value !== 'function') return taskOptionNoFunction(name, value)
  }
  return undefined
}
