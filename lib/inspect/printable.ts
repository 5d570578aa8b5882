// Controls, line breaks, halves of a character, what XML forbids, and the marks that reverse the text after them.
const UNPRINTABLE = /[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Noncharacter_Code_Point}\p{Bidi_Control}]/gu

const SHORT = new Map([['\n', '\\n'], ['\r', '\\r'], ['\t', '\\t']])

/** A name on one line, with what cannot be shown written as its escape in JavaScript. */
export function printable (name: string): string {
  return name.replace(UNPRINTABLE, escapeOf)
}

function escapeOf (character: string): string {
  return SHORT.get(character) ?? `\\u{${character.codePointAt(0)?.toString(16)}}`
}
