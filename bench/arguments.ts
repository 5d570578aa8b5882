import { resolve } from 'node:path'
import { parseArgs } from 'node:util'
import type { Settings } from './measure/rounds.js'
import { withOtherCopy } from './other-copy.js'
import { contestants, sections, type Entry, type SectionName } from './sections.js'

export const USAGE = `Usage: npm run bench -- [options]

  --only <names>         Sections, with commas between
  --contestants <names>  ${Object.keys(contestants).join(', ')}
                         Baselines always run
  --launches <count>     Fresh processes per row. 1 is quick and rough
  --against <folder>     Also measure the built copy of the package that is there, and compare this one with it
  --profile              After the timing, show which functions take the time and the bytes of a request
  --node-option=<flag>   Goes to each contestant's process, such as --node-option=--trace-deopt. May be repeated
  --write                Publish each section that is run in docs/performance.md, for this version of Node
  --help

Sections:
${Object.entries(sections).map(([name, { title }]) => `  ${name.padEnd(23)}${title}`).join('\n')}`

export interface Arguments extends Settings {
  /** The sections to run, each with its chosen entries. */
  readonly chosen: ReadonlyArray<[SectionName, Entry[]]>
  readonly write: boolean
  readonly help: boolean
}

function pick<Name extends string> (option: string, list: string | undefined, known: Record<Name, unknown>): Name[] {
  const names = list?.split(',') ?? Object.keys(known)
  const unknown = names.find((name) => !Object.hasOwn(known, name))
  if (unknown !== undefined) throw new Error(`--${option} does not know "${unknown}".`)
  return names as Name[]
}

/** Gives the entries of those contestants, and their baselines. */
function entriesOf (section: SectionName, names: readonly string[]): Entry[] {
  const { entries } = sections[section]
  const wanted = entries.filter(({ name }) => names.includes(name)).flatMap((entry) => [entry, entry.baseline])
  return entries.filter((entry) => wanted.includes(entry))
}

/** Throws an error fit to be shown above the usage. */
export function readArguments (args: string[]): Arguments {
  const { write = false, help = false, profile = false, against, ...values } = parseArgs({
    args,
    options: {
      only: { type: 'string' },
      contestants: { type: 'string' },
      launches: { type: 'string' },
      against: { type: 'string' },
      profile: { type: 'boolean' },
      'node-option': { type: 'string', multiple: true },
      write: { type: 'boolean' },
      help: { type: 'boolean' }
    }
  }).values
  if (write && (values.contestants !== undefined || values['node-option'] !== undefined)) {
    throw new Error('--write publishes whole tables under default flags: drop --contestants and --node-option.')
  }
  if (values.launches !== undefined && !/^[1-9]\d*$/.test(values.launches)) {
    throw new Error('--launches takes a whole number, 1 or more.')
  }

  const names = pick('contestants', values.contestants, contestants)
  const chosen = pick('only', values.only, sections).flatMap((section): Array<[SectionName, Entry[]]> => {
    const entries = entriesOf(section, names)
    if (entries.length === 0) return []
    return [[section, against === undefined ? entries : withOtherCopy(entries, resolve(against))]]
  })
  if (chosen.length === 0) throw new Error('None of those contestants takes part in those sections.')

  const launches = values.launches === undefined ? undefined : Number(values.launches)
  return { chosen, write, help, profile, launches, nodeOptions: values['node-option'] ?? [] }
}
