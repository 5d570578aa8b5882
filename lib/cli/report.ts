/** What the command and the process that loads the user's file say to each other. */
import type { GraphJson } from '../inspect/graph-json.js'

/** How the file is to be examined. */
export interface Mode {
  /** Whether it exports a Fastify application, and not modules. */
  readonly app: boolean
  readonly strict: boolean
}

export interface SoundWiring {
  readonly kind: 'sound'
  readonly graph: GraphJson
  readonly warnings: readonly string[]
  /** How many routes, hooks and other handlers were checked. Only an application has any. */
  readonly entryPoints?: number
}

export interface FaultyWiring {
  readonly kind: 'faults'
  readonly faults: readonly string[]
  readonly warnings: readonly string[]
}

export interface Unloadable {
  readonly kind: 'unloadable'
  readonly reason: string
  /** The code, or else the name, of the error that was thrown. */
  readonly code?: string | undefined
}

export type Wiring = SoundWiring | FaultyWiring

export type Report = Wiring | Unloadable
