import { compileProgram } from '../compile.js'
import type { Entry, Section } from '../sections.js'
import { Player } from './player.js'
import { Worker } from './worker.js'

const ROUNDS = 24

const STEADY_FLAGS = [
  // V8 sizes the young generation by a process's past. This is where a busy server ends up.
  '--min-semi-space-size=16',
  '--max-semi-space-size=16',
  // What a background compiler inlines depends on a race, which moves identical programs apart by a fifth.
  '--no-concurrent-recompilation'
]

export interface Settings {
  /** Replaces each section's own number. */
  readonly launches?: number
  readonly nodeOptions: readonly string[]
}

/** What one process gave: nanoseconds for each round, and bytes. */
interface Reading { readonly turns: readonly number[], readonly bytes?: number }

export interface Result {
  readonly entry: Entry
  readonly ns: number
  readonly bytes?: number
  /** Against the entry's baseline. */
  readonly ratio: number
  /** The lowest and the highest ratio of a single launch. */
  readonly range: readonly [number, number]
}

type Spawn = (entry: Entry, flags: readonly string[]) => Worker

function median (values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b)
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2
}

/** All entries are up at once and take short turns, so that a slow spell of the machine falls on them all. */
async function timeRequests (entries: readonly Entry[], spawn: Spawn): Promise<Reading[]> {
  const players = entries.map((entry) => new Player(entry, spawn(entry, STEADY_FLAGS).pin()))
  try {
    for (const player of players) await player.start()
    for (const player of players) await player.warmUp()

    const turns = players.map((): number[] => [])
    for (let round = 0; round < ROUNDS; round++) {
      for (let place = 0; place < players.length; place++) {
        const index = (round + place) % players.length
        turns[index].push(await players[index].takeTurn('cpu'))
      }
    }

    const readings: Reading[] = []
    for (const [index, player] of players.entries()) readings.push({ turns: turns[index], bytes: await player.takeTurn('bytes') })
    return readings
  } finally {
    await Promise.all(players.map((player) => player.close()))
  }
}

async function timeBoots (entries: readonly Entry[], spawn: Spawn): Promise<Reading[]> {
  const readings: Reading[] = []
  for (const entry of entries) {
    const worker = spawn(entry, [])
    readings.push({ turns: [await worker.ask('boot').finally(() => worker.close())] })
  }
  return readings
}

/** One process can be lucky with the optimizer or its memory for life, so each entry is launched several times. */
export async function measure (section: Section, entries: readonly Entry[], settings: Settings): Promise<Result[]> {
  const programs = new Map(entries.map((entry) => [entry, compileProgram(entry.name, entry.contestant, entry.work)]))
  const spawn: Spawn = (entry, flags) => new Worker(programs.get(entry) as string, entry.work, [...flags, ...settings.nodeOptions])
  const time = section.measures === 'boot' ? timeBoots : timeRequests

  const launches: Reading[][] = []
  while (launches.length < (settings.launches ?? section.launches)) launches.push(await time(entries, spawn))

  return entries.map((entry, index) => {
    const baseline = entries.indexOf(entry.baseline ?? entry)
    // A busy neighbour can double even CPU time, so a turn is compared only with the baseline's in the same round.
    const ratios = launches.map((readings) => median(readings[index].turns.map((ns, round) => ns / readings[baseline].turns[round])))
    const bytes = launches.flatMap((readings) => readings[index].bytes ?? [])
    return {
      entry,
      ns: median(launches.flatMap((readings) => readings[index].turns)),
      bytes: bytes.length === 0 ? undefined : median(bytes),
      ratio: median(ratios),
      range: [Math.min(...ratios), Math.max(...ratios)]
    }
  })
}
