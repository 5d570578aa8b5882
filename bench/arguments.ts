import { parseArgs } from 'node:util'
import type { Settings } from './measure/rounds.js'
import { contestants, sections, type Entry, type SectionName } from './sections.js'

export const USAGE = `Usage: npm run bench -- [options]

  --only <names>         Sections, with commas between: ${Object.keys(sections).join(', ')}
  --contestants <names>  ${Object.keys(contestants).join(', ')}. Baselines always run
  --launches <count>     Fresh processes per row. 1 is quick and rough
  --node-option=<flag>   Goes to each contestant's process, such as --node-option=--cpu-prof. May be repeated
  --write                After a full run, rewrite docs/performance.md and its chart
  --help`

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

/** Throws an error fit to be shown above the usage. */
export function readArguments (args: string[]): Arguments {
  const { write = false, help = false, ...values } = parseArgs({
    args,
    options: {
      only: { type: 'string' },
      contestants: { type: 'string' },
      launches: { type: 'string' },
      'node-option': { type: 'string', multiple: true },
      write: { type: 'boolean' },
      help: { type: 'boolean' }
    }
  }).values
  if (write && Object.keys(values).length > 0) throw new Error('--write publishes one full run, so it takes no other option.')
  if (values.launches !== undefined && !/^[1-9]\d*$/.test(values.launches)) throw new Error('--launches takes a whole number, 1 or more.')

  const names = pick('contestants', values.contestants, contestants)
  const chosen = pick('only', values.only, sections).flatMap((section): Array<[SectionName, Entry[]]> => {
    const { entries } = sections[section]
    const wanted = entries.filter(({ name }) => names.includes(name)).flatMap((entry) => [entry, entry.baseline])
    return wanted.length === 0 ? [] : [[section, entries.filter((entry) => wanted.includes(entry))]]
  })
  if (chosen.length === 0) throw new Error('None of those contestants takes part in those sections.')

  const launches = values.launches === undefined ? undefined : Number(values.launches)
  return { chosen, write, help, launches, nodeOptions: values['node-option'] ?? [] }
}
