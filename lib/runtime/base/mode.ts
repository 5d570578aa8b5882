import { isDebugOn, Trace, type Log } from './log.js'

/** How one use of the injector runs. */
export interface Mode {
  /** Whether the caller takes a `Pending`. Otherwise, what would have to wait is `DI_ASYNC`. */
  readonly canWait: boolean
  readonly trace: Trace | undefined
}

export const AT_ONCE: Mode = { canWait: false, trace: undefined }
export const WAITING: Mode = { canWait: true, trace: undefined }

export function modeOf (log: Log | undefined, canWait: boolean): Mode {
  if (isDebugOn(log)) return { canWait, trace: new Trace(log) }
  return canWait ? WAITING : AT_ONCE
}

export function withoutWaiting ({ trace }: Mode): Mode {
  return trace === undefined ? AT_ONCE : { canWait: false, trace }
}
