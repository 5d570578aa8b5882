/** Every test of the plugin runs against the oldest Fastify that it supports, and against the latest. */
import latest from 'fastify'
import oldest from 'fastify-oldest'
import type { Test } from 'tap'

export type CreateApp = typeof latest

export const versions = [
  { name: 'the latest Fastify', Fastify: latest, isLatest: true },
  { name: 'Fastify 5.0.0', Fastify: oldest as unknown as CreateApp, isLatest: false }
]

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
