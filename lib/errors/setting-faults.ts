/** The wording of why a setting's value will not do. None quotes the value, nor a converter's message, which may. */
import type { FaultText } from './module-faults.js'

export const NOT_TEXT: FaultText = { what: 'is not text', fix: 'Give it a string, or read it with a Standard Schema.' }

export const NOT_A_NUMBER: FaultText = {
  what: 'is not a number',
  fix: 'Write digits, with a point for decimals and no unit, such as 8080 or 1.5.'
}

export const TOO_MANY_DIGITS: FaultText = {
  what: 'has more digits than a number can hold',
  fix: 'Read it as a String.'
}

export const NOT_A_BOOLEAN: FaultText = {
  what: 'is not a boolean',
  fix: 'Write true or false, yes or no, on or off, 1 or 0.'
}

export const NOT_A_URL: FaultText = {
  what: 'is not a URL',
  fix: 'Write an absolute one, with its scheme, such as https://example.com/path.'
}

export const NO_SCHEME: FaultText = {
  what: 'is not a URL, because its scheme is missing',
  fix: 'Start it with one, such as https:// or redis://. To take a bare host and port, read it as a String.'
}

export const AGAINST_SCHEMA: FaultText = {
  what: 'does not fit its schema',
  fix: "Correct the value. The schema's message is withheld, since it may quote a secret."
}

export function refusedByConverter (type: string): FaultText {
  return {
    what: `is not a valid ${type}`,
    fix: "Correct the value. The converter's message is withheld, since it may quote a secret."
  }
}

export const ASYNC_CHECK: FaultText = {
  what: 'is checked asynchronously',
  fix: 'Settings are converted before anything starts. Use a synchronous check, and await the rest in toAsyncFactory.'
}

export const UNREADABLE: FaultText = {
  what: 'threw when it was read',
  fix: 'Give bindSettings plain data. The error is withheld, since it may quote a secret.'
}
