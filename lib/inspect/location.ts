import type { Source } from '../errors/source.js'
import type { SourceLocation } from './inspection.js'

/** A plain copy of a place. */
export function locationOf (source: Source): SourceLocation
export function locationOf (source: Source | undefined): SourceLocation | undefined
export function locationOf (source: Source | undefined): SourceLocation | undefined {
  return source && { file: source.file, line: source.line, module: source.module }
}
