import { USERS } from '../application.js'
import { compileProgram } from '../compile.js'
import { isPeer, MANY_IDS, type Entry, type Section } from '../sections.js'
import { Player } from './player.js'
import type { Launch, Reading } from './results.js'
import { Worker } from './worker.js'

const ROUNDS = 24

/** A peer is slow to run, and so far from the baseline that its launches agree well enough. */
const PEER_LAUNCHES = 2

export interface Settings {
  /** Replaces each section's own number, for the peers too. */
  readonly launches?: number
  readonly nodeOptions: readonly string[]
  readonly profile: boolean
}

type Spawn = (entry: Entry) => Worker

/** Gives a reading for each entry, in their order. */
type Method = (entries: readonly Entry[], spawn: Spawn, profile: boolean) => Promise<Reading[]>

/** All entries are up at once and take short turns, so that a slow spell of the machine falls on them all. */
async function timeRequests (entries: readonly Entry[], spawn: Spawn, profile: boolean): Promise<Reading[]> {
  const workers = entries.map(spawn)
  const players = entries.map((entry, index) => new Player(entry, workers[index]))
  try {
    await Promise.all(players.map((player) => player.start()))
    for (const worker of workers) worker.pin()
    for (const player of players) await player.warmUp()

    const turns = players.map((): number[] => [])
    for (let round = 0; round < ROUNDS; round++) {
      for (let place = 0; place < players.length; place++) {
        const index = (round + place) % players.length
        turns[index].push(await players[index].takeTurn('cpu'))
      }
    }

    const readings: Reading[] = []
    for (const [index, player] of players.entries()) {
      const bytes = await player.takeTurn('bytes')
      const profiles = profile ? { cpu: await player.profile('cpu'), bytes: await player.profile('bytes') } : undefined
      readings.push({ turns: turns[index], bytes, profiles })
    }
    return readings
  } finally {
    await Promise.all(players.map((player) => player.close()))
  }
}

/** Makes a method that takes one figure from each entry's process, one process after another. */
function oneByOne (read: (worker: Worker) => Promise<number>): Method {
  return async (entries, spawn) => {
    const readings: Reading[] = []
    for (const entry of entries) {
      const worker = spawn(entry)
      readings.push({ turns: [await read(worker).finally(() => worker.close())] })
    }
    return readings
  }
}

async function heapPerId (worker: Worker): Promise<number> {
  await worker.ask('start')
  await worker.ask('run', USERS)
  await worker.ask('check')
  return await worker.ask('openIds', MANY_IDS)
}

const methods: Record<Section['measures'], Method> = {
  requests: timeRequests,
  boot: oneByOne((worker) => worker.ask('boot')),
  heap: oneByOne(heapPerId)
}

/** One process can be lucky with the optimizer or its memory for life, so each entry is launched several times. */
export async function measure (section: Section, entries: readonly Entry[], settings: Settings): Promise<Launch[]> {
  const programs = new Map(entries.map((entry) => [entry, compileProgram(entry)]))
  const spawn: Spawn = (entry) => new Worker(programs.get(entry) as string, entry.work, settings.nodeOptions)

  const launches: Launch[] = []
  while (launches.length < (settings.launches ?? section.launches)) {
    const hasPeers = launches.length < (settings.launches ?? PEER_LAUNCHES)
    const present = entries.filter((entry) => hasPeers || !isPeer(entry))
    const readings = await methods[section.measures](present, spawn, settings.profile && launches.length === 0)
    launches.push(new Map(present.map((entry, index) => [entry, readings[index]])))
  }
  return launches
}
