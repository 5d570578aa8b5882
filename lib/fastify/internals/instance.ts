/** What the plugin knows of the insides of a Fastify instance. */
import type { FastifyInstance } from 'fastify'
import { readHidden } from './symbols.js'

/** The instance that `Fastify()` returned. Each encapsulated instance inherits from its parent. */
export function topInstance (instance: FastifyInstance): FastifyInstance {
  const parent: Partial<FastifyInstance> | null = Object.getPrototypeOf(instance)
  return typeof parent?.addHook === 'function' ? topInstance(parent as FastifyInstance) : instance
}

function hookLists (instance: object, name: string): unknown[] {
  const hooks = readHidden(instance, 'fastify.hooks') as Record<string, unknown> | undefined
  const children = readHidden(instance, 'fastify.children')
  return Array.isArray(children) ? [hooks?.[name], ...children.flatMap((child) => hookLists(child, name))] : [undefined]
}

/** Runs `hook` ahead of the hooks that the instance and its children have so far, where they have any. False if it cannot. */
export function precedeHooks (instance: FastifyInstance, name: 'onRequest' | 'onRoute', hook: Function): boolean {
  const lists = hookLists(instance, name)
  if (!lists.every(Array.isArray)) return false
  for (const list of lists) if (list.length > 0) list.unshift(hook)
  return true
}

/**
 * The milliseconds that the plugin now loading has left, or 0 for no limit. A nested plugin gets only the rest of its
 * parent's time. Avvio shows that figure nowhere but on the `this` of an options function, hence the empty plugin.
 */
export async function timeLeftToLoad (instance: FastifyInstance): Promise<number> {
  let timeout: unknown
  const readTimeLeft = Object.assign(() => {}, { [Symbol.for('skip-override')]: true })
  await instance.register(readTimeLeft, function (this: { timeout?: unknown } | undefined) {
    timeout = this?.timeout
    return {}
  })
  return Math.max(0, typeof timeout === 'number' ? timeout : instance.initialConfig.pluginTimeout ?? 0)
}
