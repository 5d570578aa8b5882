/** Ways to see what an injector does: its log, its promises, its timers and what it keeps alive. */
import { setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'
import { install } from '@sinonjs/fake-timers'
import { createInjector } from 'fastify-injector'
import pino from 'pino'
import { collectLogs } from '../fastify/logs.js'
import { turns } from '../fastify/waiting.js'

export const never = new Promise<never>(() => {})

/** A line of the injector's own, as `warn rollback Tx`: its level, its event and its key. */
export function eventsIn (lines: any[]): string[] {
  return lines
    .filter(({ di }) => di !== undefined)
    .map(({ level, di }) => [pino.levels.labels[level], di.event, di.key].filter(Boolean).join(' '))
}

/** A logger whose lines are kept. `events` gives the injector's warnings and errors among them. */
export function watchedLogger () {
  const { lines, logger: { stream } } = collectLogs('info')
  const events = () => eventsIn(lines).filter((event) => !event.startsWith('info'))
  const said = () => lines.filter(({ di }) => di === undefined)
  return { logger: pino({ base: undefined, timestamp: false }, stream), lines, events, said }
}

export async function watchedInjector (modules, options = {}) {
  const watched = watchedLogger()
  return { ...watched, injector: await createInjector(modules, { logger: watched.logger, ...options }) }
}

export async function hasSettled (promise: Promise<unknown>): Promise<boolean> {
  return await Promise.race([promise.then(() => true, () => true), turns().then(() => false)])
}

export function installClock () {
  return install({ toFake: ['setTimeout', 'clearTimeout', 'performance'] })
}

/** Stops the clock until the test ends. `pass` moves it on, after all that needs no time has happened. */
export function stopClock (t) {
  const clock = installClock()
  t.teardown(() => clock.uninstall())
  async function pass (ms: number): Promise<void> {
    await turns()
    await clock.tickAsync(ms)
    await turns()
  }
  return { clock, pass }
}

export async function isCollected (reference: WeakRef<object>): Promise<boolean> {
  setFlagsFromString('--expose-gc')
  await turns()
  runInNewContext('gc')()
  return reference.deref() === undefined
}
