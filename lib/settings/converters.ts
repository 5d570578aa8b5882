/** Converts a setting's raw value to the type that `setting` asks for. */
import type { FaultText } from '../errors/module-faults.js'
import { isInstance, isPromise, peek } from '../errors/opaque.js'
import {
  AGAINST_SCHEMA, ASYNC_CHECK, NOT_A_BOOLEAN, NOT_A_NUMBER, NOT_TEXT, refusedByConverter, TOO_MANY_DIGITS
} from '../errors/setting-faults.js'
import { isClass, nameOf } from '../keys/key.js'
import type { StandardSchema } from '../keys/wrappers.js'
import type { ElementOf } from '../modules/elements.js'
import { ConversionFailure } from './conversion-failure.js'
import { parseUrl } from './url.js'

/** Gives the converted value, or a `ConversionFailure`. It never throws. */
type Converter = (value: unknown) => unknown

const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i
const WHOLE = /^[+-]?\d+$/
const TRUE_WORDS = ['true', 'yes', 'on', '1']
const FALSE_WORDS = ['false', 'no', 'off', '0']

/** The value as text, if it is of a kind that has one way to be written. */
function textOf (value: unknown): string | undefined {
  if (['string', 'number', 'boolean', 'bigint'].includes(typeof value)) return String(value)
  return isInstance(value, URL) ? peek(value, 'href') as string | undefined : undefined
}

function toText (value: unknown): string | ConversionFailure {
  return textOf(value) ?? new ConversionFailure(NOT_TEXT)
}

function toNumber (value: unknown): number | ConversionFailure {
  if (typeof value === 'number' && !Number.isNaN(value)) return value
  const text = textOf(value)?.trim() ?? ''
  const number = Number(text)
  if (!DECIMAL.test(text) || !Number.isFinite(number)) return new ConversionFailure(NOT_A_NUMBER)
  if (WHOLE.test(text) && !Number.isSafeInteger(number)) return new ConversionFailure(TOO_MANY_DIGITS)
  return number
}

function toBoolean (value: unknown): boolean | ConversionFailure {
  const word = textOf(value)?.trim().toLowerCase() ?? ''
  if (TRUE_WORDS.includes(word)) return true
  if (FALSE_WORDS.includes(word)) return false
  return new ConversionFailure(NOT_A_BOOLEAN)
}

function toUrl (value: unknown): URL | ConversionFailure {
  return parseUrl(textOf(value) ?? '')
}

const BUILT_IN = new Map<unknown, Converter>([[String, toText], [Number, toNumber], [Boolean, toBoolean], [URL, toUrl]])

/** The converter of `String`, `Number`, `Boolean`, `URL` or a Standard Schema. Any other type has none. */
export function builtInConverter (type: unknown): Converter | undefined {
  const schema = peek(type, '~standard') as StandardSchema['~standard'] | undefined
  if (typeof schema?.validate !== 'function') return BUILT_IN.get(type)

  return catching(AGAINST_SCHEMA, (value) => {
    const result = schema.validate(value) as { value?: unknown, issues?: unknown }
    if (isPromise(result)) return refuseAsync(result)
    return result.issues === undefined ? result.value : new ConversionFailure(AGAINST_SCHEMA)
  })
}

/** The converter that calls a function given to `binder.convert`. */
export function customConverter ({ key, convert }: ElementOf<'converter'>): Converter {
  return catching(refusedByConverter(nameOf(key)), (value) => {
    if (isClass(key) && isInstance(value, key)) return value
    const converted = convert(textOf(value) ?? value)
    return isPromise(converted) ? refuseAsync(converted) : converted
  })
}

/** Drops what the user's code throws, since that may quote a secret, and gives `problem` in its place. */
function catching (problem: FaultText, convert: Converter): Converter {
  return (value) => {
    try {
      return convert(value)
    } catch {
      return new ConversionFailure(problem)
    }
  }
}

function refuseAsync (result: Promise<unknown>): ConversionFailure {
  // No one will await it, so its rejection must not end the process.
  result.catch(() => {})
  return new ConversionFailure(ASYNC_CHECK)
}
