/**
 * Every test of the plugin runs against the oldest Fastify that it supports, and against the latest. With
 * NEXT_FASTIFY=1, on Node 24, it runs against the next major version instead. next-fastify.check.ts does that.
 */
import type latest from 'fastify'
import type { Test } from 'tap'

export type CreateApp = typeof latest

const load = (packageName: string): CreateApp => require(packageName)

/**
 * `isLatest` says that the version has the latest features, such as `handlerTimeout`. `resumesAwaitedReply` says that
 * its `reply.then` calls back when the client leaves, though nothing was sent.
 */
export const versions = process.env.NEXT_FASTIFY === undefined
  ? [
      { name: 'the latest Fastify', Fastify: load('fastify'), isLatest: true, resumesAwaitedReply: false },
      { name: 'Fastify 5.0.0', Fastify: load('fastify-oldest'), isLatest: false, resumesAwaitedReply: true }
    ]
  : [{ name: 'Fastify 6', Fastify: load('fastify-next'), isLatest: true, resumesAwaitedReply: true }]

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
