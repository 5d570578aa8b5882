/**
 * How the command line's `--app` reaches the plugin. The command sets a global before it imports the application, whose
 * installed copy of this package may be another than its own. So this file imports no code, and passes only plain data.
 */
import type { GraphJson } from '../../inspect/graph-json.js'

/** Where `globalThis` has the `Survey`, in the command's process alone. */
export const kSurvey = Symbol.for('fastify-injector.survey')

/** Asks every registration to boot in the `tool` stage, and to report its faults in place of throwing them. */
export interface Survey {
  readonly strict: boolean
  /** By the instance that `Fastify()` returned. An app that uses nothing of this package has none. */
  readonly findings: Map<object, Findings>
}

/** What the boot of one app has shown so far. */
export interface Findings {
  readonly faults: readonly string[]
  readonly warnings: readonly string[]
  /** How many lists of routes, hooks and other handlers were checked. */
  readonly entryPoints: number
  graph (): GraphJson
}
