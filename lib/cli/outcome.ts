export const EXIT = { ok: 0, faults: 1, misuse: 2 } as const

/** All that a run of the command does to the world. */
export interface Outcome {
  readonly code: typeof EXIT[keyof typeof EXIT]
  readonly stdout?: string
  readonly stderr?: string
}

/** The command was called wrongly, or cannot load what it needs. Its message says what to do, so it needs no stack. */
export class Misuse extends Error {}
