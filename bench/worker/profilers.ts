/** Sampling profiles of a warm process, which leave out its boot and its warm-up. */
import { mkdirSync, writeFileSync } from 'node:fs'
import type { HeapProfiler, Runtime } from 'node:inspector'
import type { Session } from 'node:inspector/promises'
import { join } from 'node:path'
import { profileFolder, projectFolder } from '../paths.js'

/** Where the time or the bytes of one request go. */
export interface Profile {
  /** The whole profile, for Chrome's DevTools. */
  readonly file: string
  /** Each function's own nanoseconds or bytes per request, largest first. They include what was inlined into it. */
  readonly functions: ReadonlyArray<readonly [name: string, cost: number]>
}

interface Samples {
  readonly raw: object
  readonly extension: string
  readonly costs: ReadonlyArray<readonly [Runtime.CallFrame, number]>
}

const SAMPLING_MICROSECONDS = 200

function allocations (node: HeapProfiler.SamplingHeapProfileNode): Samples['costs'] {
  return [[node.callFrame, node.selfSize], ...node.children.flatMap(allocations)]
}

/** Each starts to sample, and gives a function that stops. */
const samplers = {
  async cpu (session: Session): Promise<() => Promise<Samples>> {
    await session.post('Profiler.enable')
    await session.post('Profiler.setSamplingInterval', { interval: SAMPLING_MICROSECONDS })
    await session.post('Profiler.start')
    return async () => {
      const { profile } = await session.post('Profiler.stop')
      const nsPerSample = 1000 * (profile.endTime - profile.startTime) / (profile.samples?.length ?? 1)
      const costs = profile.nodes.map(({ callFrame, hitCount = 0 }) => [callFrame, hitCount * nsPerSample] as const)
      return { raw: profile, extension: 'cpuprofile', costs }
    }
  },

  async bytes (session: Session): Promise<() => Promise<Samples>> {
    const options = { includeObjectsCollectedByMinorGC: true, includeObjectsCollectedByMajorGC: true }
    await session.post('HeapProfiler.startSampling', options)
    return async () => {
      const { profile } = await session.post('HeapProfiler.stopSampling')
      return { raw: profile, extension: 'heapprofile', costs: allocations(profile.head) }
    }
  }
}

export type ProfileKind = keyof typeof samplers

function nameOf ({ functionName, url, lineNumber }: Runtime.CallFrame): string {
  const file = url.replace(/^.*\/node_modules\/|^file:\/\//, '').replace(`${projectFolder}/`, '')
  return `${functionName || '(anonymous)'} ${file === '' ? '' : `${file}:${lineNumber + 1}`}`
}

/** Starts a profile. The function that it gives stops it, and is told how many requests were served meanwhile. */
export async function startProfile (kind: ProfileKind, name: string): Promise<(requests: number) => Promise<Profile>> {
  const session = new (await import('node:inspector/promises')).Session()
  session.connect()
  const stop = await samplers[kind](session)

  return async (requests) => {
    const { raw, extension, costs } = await stop()
    session.disconnect()
    const file = join(profileFolder, `${name}.${extension}`)
    mkdirSync(profileFolder, { recursive: true })
    writeFileSync(file, JSON.stringify(raw))

    const totals = new Map<string, number>()
    for (const [frame, cost] of costs) totals.set(nameOf(frame), (totals.get(nameOf(frame)) ?? 0) + cost / requests)
    return { file, functions: [...totals].sort(([, a], [, b]) => b - a) }
  }
}
