/** Turns a file's default export into a Fastify instance. */
import type { FastifyInstance, FastifyPluginAsync } from 'fastify'
import { findInstalled } from './installed.js'
import { isFastifyInstance, type Exports } from './user-file.js'

/** An instance is thenable, so it cannot be the value of a promise by itself. */
export interface Found {
  readonly app?: FastifyInstance
}

/**
 * A function of one parameter may be a plugin, or may make an app from optional settings. It is tried first with no
 * arguments, on which a plugin fails as soon as it touches its instance.
 */
export async function findApp ({ default: exported, options }: Exports, path: string): Promise<Found> {
  if (typeof exported !== 'function') return await asApp(exported)
  if (exported.length <= 1) {
    const made = await makeApp(exported)
    if (made.app !== undefined) return made
  }
  return await loadAsPlugin(exported, options, path)
}

async function asApp (value: unknown): Promise<Found> {
  const app = isFastifyInstance(value) ? value : await value
  return isFastifyInstance(app) ? { app: app as FastifyInstance } : {}
}

async function makeApp (make: Function): Promise<Found> {
  try {
    return await asApp(make())
  } catch (error) {
    const mayWantArgument = make.length === 1 && error instanceof TypeError
    if (mayWantArgument) return {}
    throw error
  }
}

/** Loads it as fastify-cli does, with the file's export `options` for the server. */
async function loadAsPlugin (plugin: Function, options: unknown, path: string): Promise<Found> {
  const fastify = require(findInstalled('fastify', path) ?? 'fastify') as (options: object) => FastifyInstance
  const host = fastify(typeof options === 'object' ? { ...options } : {})

  // A proxy keeps all that Fastify reads of a plugin, such as its length and the marks of fastify-plugin.
  let returned: unknown
  const watched = new Proxy(plugin, {
    apply (target, self, args) {
      returned = Reflect.apply(target, self, args)
      return returned
    }
  })
  await host.register(watched as FastifyPluginAsync)

  // A function that makes an app, and needs an argument for it, has taken the instance as its settings.
  const { app } = await asApp(returned)
  return { app: app !== undefined && app.server !== host.server ? app : host }
}
