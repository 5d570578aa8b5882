import { parseArgs } from 'node:util'
import { nearest } from '../errors/nearest.js'
import { Misuse } from './outcome.js'

export const HELP = `Checks and draws the wiring of an application, without building or starting any of it.

Usage:
  fastify-injector check <file>             Report every wiring fault
  fastify-injector graph <file> [options]   Print the graph
  fastify-injector why <file> <key name>    Show what leads to a key

<file> is JavaScript or TypeScript whose default export is a module or an array of modules.
Routes are not read: bind a class that only they ask for, and it is checked too.

Options of graph:
  --format <format>    mermaid (default), dot, json or svg. svg needs @viz-js/viz
  --focus <key name>   Only that key, what it needs and what needs it
  --depth <number>     With --focus, go at most this many steps each way

Other options:
  -h, --help           Show this text
  -v, --version        Show the version

Exits with 0 when all is well, 1 on wiring faults, and 2 when it is called wrongly
or cannot load the file.
`

const FORMATS = ['mermaid', 'dot', 'json', 'svg'] as const

export type Format = typeof FORMATS[number]

export type Call =
  | { readonly command: 'help' }
  | { readonly command: 'version' }
  | { readonly command: 'check', readonly file: string }
  | { readonly command: 'why', readonly file: string, readonly key: string }
  | { readonly command: 'graph', readonly file: string, readonly format: Format, readonly focus: string | undefined, readonly depth: number }

const OPTIONS = {
  help: { type: 'boolean', short: 'h' },
  version: { type: 'boolean', short: 'v' },
  format: { type: 'string' },
  focus: { type: 'string' },
  depth: { type: 'string' }
} as const

const COMMANDS = {
  check: { operands: ['<file>'], options: [] },
  graph: { operands: ['<file>'], options: ['format', 'focus', 'depth'] },
  why: { operands: ['<file>', '<key name>'], options: [] }
} satisfies Record<string, { operands: string[], options: string[] }>

export function readArguments (args: string[]): Call {
  // Not strict, so that the messages are ours.
  const { values, positionals: [name, ...operands], tokens } = parseArgs({ args, options: OPTIONS, strict: false, allowPositionals: true, tokens: true })
  if (values.help !== undefined || name === 'help') return { command: 'help' }
  if (values.version !== undefined) return { command: 'version' }

  const given = tokens.filter((token) => token.kind === 'option')
  for (const option of given) {
    oneOf('option', option.rawName, Object.keys(OPTIONS).map((known) => `--${known}`))
    if (option.value === undefined || (!option.inlineValue && option.value.startsWith('--'))) throw wrong(`${option.rawName} needs a value.`)
  }

  if (name === undefined) throw wrong('give a command: check, graph or why.')
  const command = oneOf('command', name, Object.keys(COMMANDS) as Array<keyof typeof COMMANDS>)
  const takes: { operands: string[], options: string[] } = COMMANDS[command]
  const stray = given.find((option) => !takes.options.includes(option.name))
  if (stray !== undefined) throw wrong(`${command} does not take ${stray.rawName}.`)
  if (operands.length !== takes.operands.length) {
    throw wrong(`${command} takes ${takes.operands.join(' ')}, but was given ${operands.length} ${operands.length === 1 ? 'argument' : 'arguments'}.`)
  }

  const [file, key] = operands
  if (command !== 'graph') return { command, file, key }
  const { format = 'mermaid', focus, depth } = values as Record<string, string | undefined>
  if (depth !== undefined && focus === undefined) throw wrong('--depth needs --focus.')
  if (depth !== undefined && !/^\d+$/.test(depth)) throw wrong(`--depth takes a whole number, not '${depth}'.`)
  return { command, file, format: oneOf('format', format, FORMATS), focus, depth: Number(depth ?? Infinity) }
}

function oneOf<Word extends string> (what: string, given: string, known: readonly Word[]): Word {
  if (known.includes(given as Word)) return given as Word
  const [guess] = nearest(given, known, 1)
  throw wrong(`there is no ${what} '${given}'. ${guess === undefined ? `The ${what}s are ${known.join(', ')}.` : `Did you mean ${guess}?`}`)
}

function wrong (reason: string): Misuse {
  return new Misuse(`${reason}\nSee fastify-injector --help.`)
}
