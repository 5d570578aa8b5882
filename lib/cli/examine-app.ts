/** Loads a Fastify application to `ready`, with every registration of the plugin in the `tool` stage. */
import { once } from 'node:events'
import { setTimeout } from 'node:timers/promises'
import type { FastifyInstance } from 'fastify'
import { sourceOfError } from '../errors/source.js'
import { kSurvey, type Survey } from '../fastify/boot/survey.js'
import { findApp } from './find-app.js'
import { findInstalled } from './installed.js'
import type { Report, Unloadable } from './report.js'
import { faultsOf, importFile } from './user-file.js'

/** How long the application's `onClose` hooks get, once there is nothing more to learn. */
const CLOSE_TIMEOUT = 2000

const NOT_AN_APP = 'With --app, export a Fastify instance, a function that returns one, or a plugin.'

export async function examineApp (path: string, strict: boolean): Promise<Report> {
  if (!canBeSurveyed(path)) {
    return { kind: 'unloadable', reason: 'its own copy of fastify-injector is too old for --app.\nUpdate that copy.' }
  }
  const survey: Survey = { strict, findings: new Map() }
  Reflect.set(globalThis, kSurvey, survey)

  try {
    // The application may do part of its loading where no one awaits it.
    const crash = once(process, 'uncaughtException').then(([error]) => Promise.reject(error))
    return await Promise.race([loadAndReport(path, survey), crash])
  } catch (error) {
    if (isOfToolStage(error)) return usesInjector(error)
    // A registration whose options are wrong still throws, and the loading ends there.
    const last = faultsOf(error)
    if (last === undefined) throw error
    const earlier = [...survey.findings.values()].flatMap(({ faults }) => faults)
    return { kind: 'faults', faults: [...earlier, ...last], warnings: [] }
  } finally {
    await closeQuietly([...survey.findings.keys()] as FastifyInstance[])
  }
}

/** A copy that does not know of surveys would really start the application's singletons. */
function canBeSurveyed (path: string): boolean {
  const installed = findInstalled('fastify-injector', path)
  return installed === undefined || findInstalled('./fastify/boot/survey', installed) !== undefined
}

async function loadAndReport (path: string, survey: Survey): Promise<Report> {
  const exports = await importFile(path)
  const { app } = await findApp(exports, path)
  if (app === undefined) {
    const what = exports.default === undefined ? 'it has no default export' : 'its default export is not an application'
    return { kind: 'unloadable', reason: `${what}.\n${NOT_AN_APP}` }
  }

  await app.ready()
  const findings = survey.findings.get(app)
  if (findings === undefined) {
    return { kind: 'unloadable', reason: `its application never registers diPlugin.\n${NOT_AN_APP}` }
  }
  const { faults, warnings, entryPoints } = findings
  if (faults.length > 0) return { kind: 'faults', faults, warnings }
  return { kind: 'sound', graph: findings.graph(), warnings, entryPoints }
}

/** Lets other plugins give back what they have opened. A hook that fails or hangs says nothing about the wiring. */
async function closeQuietly (apps: readonly FastifyInstance[]): Promise<void> {
  const crash = new Promise((resolve) => process.on('uncaughtException', resolve))
  const closed = Promise.allSettled(apps.map((app) => app.close()))
  await Promise.race([closed, crash, setTimeout(CLOSE_TIMEOUT)])
}

function isOfToolStage (error: unknown): boolean {
  const seen = new Set<unknown>()
  for (let link = error; link instanceof Error && !seen.has(link); link = link.cause) {
    if ((link as NodeJS.ErrnoException).code === 'DI_TOOL_STAGE') return true
    seen.add(link)
  }
  return false
}

function usesInjector (error: unknown): Unloadable {
  const source = sourceOfError(error)
  const place = source === undefined ? '' : ` (${source})`
  return {
    kind: 'unloadable',
    reason: `it calls get() or the like while it loads${place}, and --app builds nothing, so it cannot be checked ` +
      'this way.\nMove that work into injected() or a binding with onReady(), or check its modules without --app.'
  }
}
