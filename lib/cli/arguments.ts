import { parseArgs } from 'node:util'
import { nearest } from '../errors/nearest.js'
import { Misuse } from './outcome.js'
import type { Mode } from './report.js'
import { count } from './words.js'

const FORMATS = ['mermaid', 'dot', 'json', 'svg'] as const

/** What every command takes. */
interface Subject {
  readonly file: string
  readonly mode: Mode
}

export interface GraphCall extends Subject {
  readonly command: 'graph'
  readonly format: typeof FORMATS[number]
  readonly focus: string | undefined
  readonly depth: number
}

export type Call =
  | { readonly command: 'help' }
  | { readonly command: 'version' }
  | Subject & { readonly command: 'check' }
  | Subject & { readonly command: 'why', readonly key: string }
  | GraphCall

const OPTIONS = {
  help: { type: 'boolean', short: 'h' },
  version: { type: 'boolean', short: 'v' },
  app: { type: 'boolean' },
  strict: { type: 'boolean' },
  format: { type: 'string' },
  focus: { type: 'string' },
  depth: { type: 'string' }
} as const

type Command = 'check' | 'graph' | 'why'

const COMMANDS: Record<Command, { readonly operands: string[], readonly options: string[] }> = {
  check: { operands: ['<file>'], options: ['app', 'strict'] },
  graph: { operands: ['<file>'], options: ['app', 'strict', 'format', 'focus', 'depth'] },
  why: { operands: ['<file>', '<key name>'], options: ['app', 'strict'] }
}

interface GivenOption {
  readonly name: string
  readonly rawName: string
  readonly value?: string | undefined
  readonly inlineValue?: boolean | undefined
}

export function readArguments (args: string[]): Call {
  // Node's strict parsing is off, so that the messages are ours.
  const parsed = parseArgs({ args, options: OPTIONS, strict: false, allowPositionals: true, tokens: true })
  const { values, positionals: [name, ...operands] } = parsed
  if (values.help !== undefined || name === 'help') return { command: 'help' }
  if (values.version !== undefined) return { command: 'version' }

  const options = parsed.tokens.filter((token) => token.kind === 'option')
  for (const option of options) checkOption(option)
  const command = readCommand(name, operands, options)

  const [file, key] = operands
  const mode = { app: values.app === true, strict: values.strict === true }
  if (command !== 'graph') return { command, file, mode, key }

  const { format = 'mermaid', focus, depth } = values as Record<string, string | undefined>
  if (depth !== undefined && focus === undefined) throw wrong('--depth needs --focus.')
  if (depth !== undefined && !/^\d+$/.test(depth)) throw wrong(`--depth takes a whole number, not '${depth}'.`)
  return { command, file, mode, format: oneOf('format', format, FORMATS), focus, depth: Number(depth ?? Infinity) }
}

function checkOption ({ name, rawName, value, inlineValue }: GivenOption): void {
  oneOf('option', rawName, Object.keys(OPTIONS).map((known) => `--${known}`))
  if (OPTIONS[name as keyof typeof OPTIONS].type === 'boolean') {
    if (value !== undefined) throw wrong(`${rawName} takes no value.`)
    return
  }
  const tookNextOption = inlineValue !== true && value?.startsWith('--') === true
  if (value === undefined || tookNextOption) throw wrong(`${rawName} needs a value.`)
}

function readCommand (name: string | undefined, operands: readonly string[], options: readonly GivenOption[]): Command {
  if (name === undefined) throw wrong('give a command: check, graph or why.')
  const command = oneOf('command', name, Object.keys(COMMANDS) as Command[])
  const takes = COMMANDS[command]

  const stray = options.find((option) => !takes.options.includes(option.name))
  if (stray !== undefined) throw wrong(`${command} does not take ${stray.rawName}.`)
  if (operands.length !== takes.operands.length) {
    throw wrong(`${command} takes ${takes.operands.join(' ')}, but was given ${count(operands.length, 'argument')}.`)
  }
  return command
}

function oneOf<Word extends string> (what: string, given: string, known: readonly Word[]): Word {
  if (known.includes(given as Word)) return given as Word
  const [guess] = nearest(given, known, 1)
  const advice = guess === undefined ? `The ${what}s are ${known.join(', ')}.` : `Did you mean ${guess}?`
  throw wrong(`there is no ${what} '${given}'. ${advice}`)
}

function wrong (reason: string): Misuse {
  return new Misuse(`${reason}\nSee fastify-injector --help.`)
}
