export type Callback = (outcome?: any) => unknown

export interface Thenable {
  then (onValue: Callback, onError: Callback): unknown
}

export function isThenable (value: unknown): value is Thenable {
  return typeof (value as Partial<Thenable> | null | undefined)?.then === 'function'
}
