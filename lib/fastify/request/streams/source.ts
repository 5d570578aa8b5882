/** A stream whose reads may run the application's code. */
export interface Source {
  /** Whether that code may be running, or may yet run. In doubt it is true. */
  isAtWork (): boolean
}

export interface StreamListener {
  /** A source may have stopped working. Not every such change is told. */
  onStreamChange (): void
}

/** Whether two functions were made by the same piece of Node's code, which is all that marks its adapters. */
export function isSameCode (fn: unknown, sample: unknown): boolean {
  return typeof fn === 'function' && typeof sample === 'function' && String(fn) === String(sample)
}
