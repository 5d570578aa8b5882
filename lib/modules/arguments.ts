import {
  asyncCallback, EXPECTED, foreignArgument, unexpectedArgument, wrapperAsKey, type Expectation, type SyncUse
} from '../errors/binder-faults.js'
import { invalidBinding, invalidKeyArgument, type FaultText } from '../errors/module-faults.js'
import { isArray, isInstance, peek } from '../errors/opaque.js'
import type { Source } from '../errors/source.js'
import { fromAnotherCopy } from '../keys/copy.js'
import { Wrapper } from '../keys/dependency.js'
import { isKey, whyNotAKey, type Key } from '../keys/key.js'
import type { Callback } from './elements.js'
import type { Recorder } from './recorder.js'

/** Whether it was written with `async`. A function that merely returns a promise cannot be told. */
export function isAsyncFunction (value: unknown): boolean {
  return typeof value === 'function' && peek(value, Symbol.toStringTag) === 'AsyncFunction'
}

/** Whether the arguments after a call's last parameter say anything. Those that `forEach` and `map` add do not. */
export function isSurplus (rest: readonly unknown[]): boolean {
  const isFromForEach = rest.length === 2 && typeof rest[0] === 'number' && isArray(rest[1])
  return !isFromForEach && rest.some((value) => value !== undefined)
}

/** Checks the arguments of one call of the binder. Each check that fails records its fault and gives false. */
export class Arguments {
  constructor (
    private readonly recorder: Recorder,
    private readonly call: string,
    readonly source: Source,
    private readonly keyName?: string
  ) {}

  refuse (text: FaultText): false {
    this.recorder.report(invalidBinding(this.call, text, this.source, this.keyName))
    return false
  }

  expect (passes: boolean, value: unknown, expectation: Expectation): boolean {
    if (passes) return true
    const foreign = fromAnotherCopy(value)
    return this.refuse(foreign === undefined ? unexpectedArgument(value, expectation) : foreignArgument(foreign))
  }

  key (value: unknown): value is Key {
    if (isKey(value)) return true
    const text = isInstance(value, Wrapper) ? wrapperAsKey(value.kind) : whyNotAKey(value)
    this.recorder.report({ ...invalidKeyArgument(this.call, text, this.source), key: this.keyName })
    return false
  }

  list (value: unknown): value is readonly unknown[] {
    return this.expect(isArray(value), value, EXPECTED.list)
  }

  callback (value: unknown): value is Callback {
    return this.expect(typeof value === 'function', value, EXPECTED.callback)
  }

  syncCallback (value: unknown, use: SyncUse): value is Callback {
    if (isAsyncFunction(value)) return this.refuse(asyncCallback(use))
    return this.callback(value)
  }
}
