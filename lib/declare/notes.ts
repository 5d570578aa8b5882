/** The former names of decorator-uses.ts. */
export { lineageOf, readMember } from './decorator-uses.js'
export { makeDecorator as noting, memberUses as memberNotes, usesOn as notesOn } from './decorator-uses.js'
