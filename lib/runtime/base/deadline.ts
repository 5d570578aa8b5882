/** A longer delay overflows `setTimeout`, which then fires at once. */
export const LONGEST_TIMER = 2 ** 31 - 1

/** Whether the work ended within the time. It rejects if the work does so first. */
export async function endsWithin (work: Promise<unknown>, ms: number): Promise<boolean> {
  let timer: NodeJS.Timeout | undefined
  const timeout = new Promise<boolean>((resolve) => { timer = setTimeout(resolve, Math.min(ms, LONGEST_TIMER), false) })
  try {
    return await Promise.race([work.then(() => true), timeout])
  } finally {
    clearTimeout(timer)
  }
}
