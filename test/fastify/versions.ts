/**
 * Every test of the plugin runs against the oldest Fastify that it supports, and against the latest. With
 * NEXT_FASTIFY=1, on Node 24, it runs against the next major version instead. next-fastify.check.ts does that.
 */
import type latest from 'fastify'
import type { Test } from 'tap'

export type CreateApp = typeof latest

/** `isLatest` says that the version behaves as the latest 5.x does, where older ones differ. */
function version (name: string, packageName: string, isLatest: boolean) {
  return { name, Fastify: require(packageName) as CreateApp, isLatest }
}

export const versions = process.env.NEXT_FASTIFY === undefined
  ? [version('the latest Fastify', 'fastify', true), version('Fastify 5.0.0', 'fastify-oldest', false)]
  : [version('Fastify 6', 'fastify-next', true)]

/** Runs `body` once per version. The apps that it creates are closed when it ends. */
export function testEachFastify (t: Test, title: string, body: (t: Test, Fastify: CreateApp) => Promise<void>): void {
  for (const { name, Fastify } of versions) {
    t.test(`${title}, on ${name}`, (t) => body(t, ((options) => {
      const app = Fastify(options)
      t.teardown(() => app.close())
      return app
    }) as CreateApp))
  }
}
