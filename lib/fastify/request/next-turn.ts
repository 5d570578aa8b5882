import { scheduler } from 'node:timers/promises'

/**
 * Calls back in the next turn of the event loop. Fake timers replace `setImmediate`, perhaps before this file loads,
 * and would swallow the call. They leave `scheduler.yield` alone.
 */
export function onNextTurn (callback: () => void): void {
  void scheduler.yield().then(callback)
}
