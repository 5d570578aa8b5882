import { setImmediate } from 'node:timers/promises'

export function deferred<T = void> () {
  let settle!: (value: T) => void
  const promise = new Promise<T>((resolve) => { settle = resolve })
  return Object.assign(promise, { resolve: settle })
}

/** Enough turns of the event loop for an injector that wrongly thinks its request over to have closed. */
export async function turns (): Promise<void> {
  for (let turn = 0; turn < 5; turn++) await setImmediate()
}

/** Turns a hang into a failure that says what never happened. */
export async function within<T> (promise: Promise<T>, what: string): Promise<T> {
  let timer
  const deadline = new Promise<never>((_resolve, reject) => { timer = setTimeout(reject, 8000, new Error(`Still waiting for ${what}`)) })
  try {
    return await Promise.race([promise, deadline])
  } finally {
    clearTimeout(timer)
  }
}
