import { GCProfiler, getHeapStatistics } from 'node:v8'

/** Each starts to measure this process, and gives a function that stops and reads. */
export const meters = {
  /** Nanoseconds of CPU on all threads, so collecting garbage counts and waiting for a busy core does not. */
  cpu (): () => number {
    const before = process.cpuUsage()
    return () => {
      const { user, system } = process.cpuUsage(before)
      return (user + system) * 1000
    }
  },

  /** Bytes allocated on the heap: its growth, and all that was collected meanwhile. */
  bytes (): () => number {
    const profiler = new GCProfiler()
    profiler.start()
    const before = getHeapStatistics().used_heap_size
    return () => {
      let bytes = getHeapStatistics().used_heap_size - before
      for (const { beforeGC, afterGC } of profiler.stop().statistics) {
        bytes += beforeGC.heapStatistics.usedHeapSize - afterGC.heapStatistics.usedHeapSize
      }
      return bytes
    }
  }
}

export type Meter = keyof typeof meters
