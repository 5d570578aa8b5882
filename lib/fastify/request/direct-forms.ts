/**
 * A function of ours is cheaper to call when nothing stands between it and the tracking, as a tracer's wrapper would.
 * Its direct form may return a `Sequel` in place of a promise.
 */
import type { AppFunction } from '../internals/route.js'

export interface DirectForm {
  readonly fn: AppFunction
  /** Whether it has always called `done` by the time that it returns, unless it returns a thenable. */
  readonly isPunctual: boolean
}

const forms = new WeakMap<object, DirectForm>()

export function offerDirectForm (fn: Function, form: DirectForm): void {
  forms.set(fn, form)
}

export function directFormOf (fn: Function): DirectForm | undefined {
  return forms.get(fn)
}
