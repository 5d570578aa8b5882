import type { Problem } from '../errors/module-faults.js'
import { isClass, nameOf } from '../keys/key.js'
import type { StandardSchema } from '../keys/wrappers.js'
import type { ElementOf } from '../modules/elements.js'

/** Why a value will not do. It never quotes the value, nor a converter's message, which may. */
export class Refusal implements Problem {
  constructor (readonly what: string, readonly fix: string) {}
}

type Converter = (value: unknown) => unknown

const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i
const WHOLE = /^[+-]?\d+$/
const TRUTHS = new Map([['true', true], ['yes', true], ['on', true], ['1', true], ['false', false], ['no', false], ['off', false], ['0', false]])

function textOf (value: unknown): string | undefined {
  return ['string', 'number', 'boolean', 'bigint'].includes(typeof value) || value instanceof URL ? String(value) : undefined
}

function toText (value: unknown): unknown {
  return textOf(value) ?? new Refusal('is not text', 'Give it a string, or read it with a Standard Schema.')
}

function toNumber (value: unknown): unknown {
  if (typeof value === 'number' && !Number.isNaN(value)) return value
  const text = textOf(value)?.trim() ?? ''
  const number = Number(text)
  if (!DECIMAL.test(text) || !Number.isFinite(number)) return new Refusal('is not a number', 'Write digits, with a point for decimals and no unit, such as 8080 or 1.5.')
  return WHOLE.test(text) && !Number.isSafeInteger(number) ? new Refusal('has more digits than a number can hold', 'Read it as a String.') : number
}

function toBoolean (value: unknown): unknown {
  return TRUTHS.get(textOf(value)?.trim().toLowerCase() ?? '') ?? new Refusal('is not a boolean', 'Write true or false, yes or no, on or off, 1 or 0.')
}

function toUrl (value: unknown): unknown {
  // Not URL.canParse, which on Node 20 misreads accented hosts once it is optimised.
  try {
    return new URL(textOf(value) ?? '')
  } catch {
    return new Refusal('is not a URL', 'Write an absolute one, with its scheme, such as https://example.com/path.')
  }
}

const builtIns = new Map<unknown, Converter>([[String, toText], [Number, toNumber], [Boolean, toBoolean], [URL, toUrl]])

/** The converter of `String`, `Number`, `Boolean`, `URL` or a Standard Schema. It gives the value, or a `Refusal`. */
export function builtInConverter (type: unknown): Converter | undefined {
  const standard = (Object(type) as Partial<StandardSchema>)['~standard']
  if (typeof standard?.validate !== 'function') return builtIns.get(type)
  return guarded(new Refusal('does not fit its schema', "Correct the value. The schema's message is withheld, since it may quote a secret."), (value, refusal) => {
    const result = standard.validate(value) as { value?: unknown, issues?: unknown }
    if (result instanceof Promise) return refuseAsync(result)
    return result.issues === undefined ? result.value : refusal
  })
}

/** The same for a function given to `convert`. */
export function customConverter ({ key, convert }: ElementOf<'converter'>): Converter {
  return guarded(new Refusal(`is not a valid ${nameOf(key)}`, "Correct the value. The converter's message is withheld, since it may quote a secret."), (value) => {
    if (isClass(key) && value instanceof key) return value
    const converted = convert(textOf(value) ?? value)
    return converted instanceof Promise ? refuseAsync(converted) : converted
  })
}

function guarded (refusal: Refusal, convert: (value: unknown, refusal: Refusal) => unknown): Converter {
  return (value) => {
    try {
      return convert(value, refusal)
    } catch {
      return refusal
    }
  }
}

function refuseAsync (result: Promise<unknown>): Refusal {
  result.catch(() => {})
  return new Refusal('is checked asynchronously', 'Settings are converted before anything starts. Use a synchronous check, and await the rest in toAsyncFactory.')
}
