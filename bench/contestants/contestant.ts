import type { Work } from '../application.js'

/** One way of wiring the application. */
export interface Contestant {
  /** The npm packages that it stands for, whose versions are published. */
  readonly packages: readonly string[]
  /** How it is set up, for the published table. */
  readonly mode: string
  /** What its classes need from the TypeScript compiler. */
  readonly types?: 'metadata' | 'deepkit'
  /** The TypeScript source of the whole program. It exports `start`, as `Program` describes. */
  source (work: Work): string
}
