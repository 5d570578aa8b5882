/** Makes an injector: links and checks its modules, starts its singletons and, without a host, makes it ready. */
import { failsStrictBoot } from '../../errors/codes.js'
import { toCreationError, type Fault } from '../../errors/fault.js'
import { NESTED_STAGE } from '../../errors/run-faults.js'
import { ignored } from '../../errors/warning-faults.js'
import { Graph } from '../../graph/graph.js'
import type { Node } from '../../graph/model/node.js'
import { resolveOptions, type ResolvedOptions } from '../base/options.js'
import { hostBuiltIns, rootBuiltIns, type Host } from './built-ins.js'
import { Container } from './container.js'
import { missingDecorators } from './decorations.js'
import { Family, type BootRequest } from './family.js'
import { callOnReady, start } from './start.js'

export async function boot ({ modules, options: given, host, parent, under }: BootRequest): Promise<Container> {
  const since = performance.now()
  const options = resolveOptions(host?.strict === true ? { ...given, strict: true } : given, parent?.options)
  const family = parent?.family ?? createFamily(options, host)
  const { graph } = family
  const addition = graph.addLevel({
    parent: under,
    modules,
    overrides: given.overrides,
    builtIns: parent === undefined ? rootBuiltIns(graph.stage, host) : hostBuiltIns(host),
    mayUseAmbient: true
  })
  const { nodes } = addition

  const remarks = [...addition.warnings]
  const hasOtherStage = given.stage !== undefined && given.stage !== family.statedStage
  if (hasOtherStage) remarks.push(ignored('the option stage', NESTED_STAGE, undefined))
  // The graph knows only whether the root is strict, and a nested registration may be so by itself.
  const isFault = (remark: Fault): boolean => options.strict && failsStrictBoot(remark.code)
  const faults = [...addition.faults, ...remarks.filter(isFault)]
  const warnings = remarks.filter((remark) => !isFault(remark))
  if (family.report !== undefined) family.report(faults, warnings)
  else if (faults.length > 0) throw toCreationError(faults)

  const bindingCount = nodes.filter((node) => node.isUserBinding).length
  const container = new Container(family, addition.result, parent, options, bindingCount)
  family.takeIn({ nodes, warnings, needsAmbient: addition.needsAmbient || given.ambient === true }, container)
  await failIfAny(container, await start(container, nodes))

  if (host === undefined) await finishBoot(container, nodes)
  else family.unfinished.push(nodes)
  container.log('started', since)
  return container
}

/** Ends the boot of an injector that no host is going to add to. */
async function finishBoot (container: Container, nodes: readonly Node[]): Promise<void> {
  // The child of a host that is still loading may be made before the plugin that decorates the instance.
  if (container.graph.isSettled) await failIfAny(container, missingDecorators(container, nodes))
  await failIfAny(container, await callOnReady(container, nodes))
}

/** Rolls the injector back, and rejects with one error for all the faults. */
export async function failIfAny (container: Container, faults: readonly Fault[]): Promise<void> {
  if (faults.length === 0) return
  await container.rollBack()
  throw toCreationError(faults)
}

function createFamily (options: ResolvedOptions, host: Host | undefined): Family {
  const onlyChecks = host?.report !== undefined
  const graph = new Graph({
    stage: onlyChecks ? 'tool' : options.stage,
    isHosted: host !== undefined,
    strict: options.strict,
    keepsFaults: onlyChecks
  })
  return new Family(graph, options.stage, host?.report, boot)
}
