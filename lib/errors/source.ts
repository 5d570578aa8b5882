import { isAbsolute, relative, sep } from 'node:path'
import { fileURLToPath } from 'node:url'
import { peek } from './opaque.js'

interface Position {
  readonly file: string
  readonly line: number
}

const UNKNOWN: Position = { file: '<unknown>', line: 0 }
const FRAME = /^\s*at (?:.*? \((.+):(\d+):\d+\)|(?:async )?(.+):(\d+):\d+)$/
const NOT_THE_APPLICATION = /[( ]node:|[\\/]node_modules[\\/]|\(eval at /

/** A place in the user's code. The stack is formatted only when read, as that is most of its cost. */
export class Source {
  #position: Position | undefined
  readonly #capture: { stack?: unknown }
  /** The name of the module that was running. */
  readonly module: string | undefined

  constructor (capture: object, module: string | undefined) {
    this.#capture = capture
    this.module = module
  }

  get file (): string {
    return this.#parsed().file
  }

  get line (): number {
    return this.#parsed().line
  }

  #parsed (): Position {
    this.#position ??= parse(this.#capture.stack)
    return this.#position
  }

  /** The same place, as part of a module. */
  within (module: string): Source {
    return new Source(this.#capture, module)
  }

  toString (): string {
    return `${shortPath(this.file)}:${this.line}`
  }
}

/** A file's path as the user should read it: relative to the working directory, if the file is under that. */
export function shortPath (file: string): string {
  const short = isAbsolute(file) ? relative(process.cwd(), file) : file
  return short.startsWith(`..${sep}`) ? file : short
}

/** Where `called` was called from. Frames are skipped by function and not by path, so that bundles work. */
export function captureSource (called: Function, module?: string): Source {
  const capture = {}
  const limit = Error.stackTraceLimit
  // The second frame is for a call that is made through a built-in, such as forEach.
  // Reflect.set is used because it does not throw when Error is frozen.
  Reflect.set(Error, 'stackTraceLimit', 2)
  Error.captureStackTrace(capture, called)
  Reflect.set(Error, 'stackTraceLimit', limit)
  return new Source(capture, module)
}

/** Where an error was made in the application's own code, if its stack goes back that far. */
export function sourceOfError (error: unknown): Source | undefined {
  const stack = peek(error, 'stack')
  if (typeof stack !== 'string') return undefined
  const frame = stack.split('\n').find((line) => FRAME.test(line) && !NOT_THE_APPLICATION.test(line))
  return frame === undefined ? undefined : new Source({ stack: frame }, undefined)
}

// This reads the text and not V8's call sites, because only the text has been through source maps.
function parse (stack: unknown): Position {
  for (const frame of String(stack).split('\n')) {
    const match = FRAME.exec(frame)
    if (match === null) continue
    const file = match[1] ?? match[3]
    return { file: file.startsWith('file:///') ? fileURLToPath(file) : file, line: Number(match[2] ?? match[4]) }
  }
  return UNKNOWN
}
