/** What the plugin knows of the insides of a Fastify instance. */
import type { FastifyInstance, onRouteHookHandler } from 'fastify'
import { readHidden } from './symbols.js'

export function parentOf (instance: FastifyInstance): FastifyInstance | undefined {
  // Each encapsulated instance inherits from its parent.
  const parent: Partial<FastifyInstance> | null = Object.getPrototypeOf(instance)
  return typeof parent?.addHook === 'function' ? parent as FastifyInstance : undefined
}

/** The instance that `Fastify()` returned. */
export function topInstance (instance: FastifyInstance): FastifyInstance {
  const parent = parentOf(instance)
  return parent === undefined ? instance : topInstance(parent)
}

/** Fastify's own list of the instance's children, or `undefined` if it is not where it used to be. */
export function childrenOf (instance: FastifyInstance): FastifyInstance[] | undefined {
  const children = readHidden(instance, 'fastify.children')
  return Array.isArray(children) ? children : undefined
}

/** Fastify's own list of the instance's hooks of one name, or `undefined` if it is not where it used to be. */
export function hooksOf (instance: FastifyInstance, name: string): Function[] | undefined {
  const hooks = readHidden(instance, 'fastify.hooks') as Record<string, unknown> | undefined
  const list = hooks?.[name]
  return Array.isArray(list) ? list : undefined
}

/** The lists of the instance and of all its descendants, or `undefined` if one cannot be found. */
export function hookLists (instance: FastifyInstance, name: string): Function[][] | undefined {
  const family = [instance]
  const lists: Function[][] = []
  for (const member of family) {
    const list = hooksOf(member, name)
    const children = childrenOf(member)
    if (list === undefined || children === undefined) return undefined
    lists.push(list)
    for (const child of children) family.push(child)
  }
  return lists
}

/** Adds `hook` to the instance and all its descendants, ahead of their other hooks if that can be done. */
export function putHookFirst (instance: FastifyInstance, name: 'onRoute', hook: onRouteHookHandler): void {
  const lists = hookLists(instance, name)
  if (lists === undefined) instance.addHook(name, hook)
  else for (const list of lists) list.unshift(hook)
}

/**
 * The milliseconds that the plugin now loading has left, or 0 for no limit. A nested plugin gets only the rest of its
 * parent's time. Avvio shows that figure nowhere but on the `this` of an options function, hence the empty plugin.
 */
export async function timeLeftToLoad (instance: FastifyInstance): Promise<number> {
  let timeout: unknown
  const readTimeLeft = (): void => forgetPluginName(instance, readTimeLeft.name)
  Object.assign(readTimeLeft, { [Symbol.for('skip-override')]: true })
  await instance.register(readTimeLeft, function (this: { timeout?: unknown } | undefined) {
    timeout = this?.timeout
    return {}
  })
  return Math.max(0, typeof timeout === 'number' ? timeout : instance.initialConfig.pluginTimeout ?? 0)
}

/** Takes the plugin that has just loaded out of `instance.pluginName`, which tracers put into the names of spans. */
function forgetPluginName (instance: FastifyInstance, name: string): void {
  const chain = readHidden(instance, 'fastify.pluginNameChain')
  if (Array.isArray(chain) && chain.at(-1) === name) chain.pop()
}
