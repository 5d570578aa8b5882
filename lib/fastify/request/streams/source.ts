/** A stream whose reads may run the application's code. */
export interface Source {
  /** Whether that code may be running, or may yet run. In doubt it is true. */
  isAtWork (): boolean
}

export interface StreamListener {
  /** A source may have stopped working. Not every such change is told. */
  onStreamChange (): void
}

/** Equal for all functions that one piece of Node's code makes, which is the only mark that its adapters bear. */
export function fingerprintOf (fn: unknown): string {
  return typeof fn === 'function' ? String(fn) : ''
}
