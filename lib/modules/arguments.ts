import { describeType } from '../errors/fault.js'
import { CIRCULAR_IMPORT, invalidBinding, invalidKeyArgument, type Problem } from '../errors/module-faults.js'
import type { Source } from '../errors/source.js'
import { fromAnotherCopy } from '../keys/copy.js'
import { Wrapper } from '../keys/dependency.js'
import { isKey, whyNotAKey, type Key } from '../keys/key.js'
import type { Callback } from './elements.js'
import type { Recorder } from './recorder.js'

/** Whether it was written with `async`. A function that merely returns a promise cannot be told. */
export function isAsyncFunction (value: unknown): boolean {
  return typeof value === 'function' && Reflect.get(value, Symbol.toStringTag) === 'AsyncFunction'
}

/** Checks the arguments of one call of the binder. Each check that fails records its fault and gives false. */
export class Arguments {
  constructor (
    private readonly recorder: Recorder,
    private readonly call: string,
    readonly source: Source,
    private readonly keyName?: string
  ) {}

  refuse (problem: Problem): false {
    this.recorder.report(invalidBinding(this.call, problem, this.source, this.keyName))
    return false
  }

  expect (passes: boolean, value: unknown, wanted: string, fix: string): boolean {
    if (passes) return true
    const foreign = fromAnotherCopy(value)
    if (foreign !== undefined) return this.refuse({ ...foreign, what: `was given ${foreign.what}` })
    return this.refuse({ what: `was given ${describeType(value)} instead of ${wanted}`, fix: value === undefined ? `${fix} ${CIRCULAR_IMPORT}` : fix })
  }

  key (value: unknown): value is Key {
    if (isKey(value)) return true
    const problem = value instanceof Wrapper
      ? { what: `${value.kind}(...), which is a dependency but not a key`, fix: 'Give it the key itself. Wrappers belong in lists of dependencies.' }
      : whyNotAKey(value)
    this.recorder.report({ ...invalidKeyArgument(this.call, problem, this.source), key: this.keyName })
    return false
  }

  list (value: unknown): value is readonly unknown[] {
    return this.expect(Array.isArray(value), value, 'a list of dependencies', 'The list comes before the function. Write [] if there are none.')
  }

  callback (value: unknown): value is Callback {
    return this.expect(typeof value === 'function', value, 'a function', 'Pass the function itself, without calling it.')
  }

  syncCallback (value: unknown, fix: string): value is Callback {
    return this.callback(value) && (!isAsyncFunction(value) || this.refuse({ what: 'was given an async function', fix }))
  }
}
