/** Who is measured against whom. */
import type { Feature, Work } from './application.js'
import { awilix } from './contestants/awilix.js'
import type { Contestant } from './contestants/contestant.js'
import { deepkit } from './contestants/deepkit.js'
import { fastifyInjector, fastifyInjectorInjected } from './contestants/fastify-injector.js'
import { hand } from './contestants/hand.js'
import { inferdi } from './contestants/inferdi.js'
import { inversify } from './contestants/inversify.js'
import { nestjs } from './contestants/nestjs.js'
import { tsyringe } from './contestants/tsyringe.js'

export const OURS = 'fastify-injector'

/** By the names that `--contestants` takes. */
export const contestants = { hand, control: hand, [OURS]: fastifyInjector, deepkit, inversify, inferdi, awilix, tsyringe, nestjs }

/** One row of a table. */
export interface Entry {
  readonly name: keyof typeof contestants
  readonly label: string
  readonly contestant: Contestant
  readonly work: Work
  /** Absent on a baseline itself. */
  readonly baseline?: Entry
  /** Loads the route that asks for no service. */
  readonly untouched?: boolean
}

export interface Section {
  readonly title: string
  readonly measures: 'requests' | 'boot'
  readonly launches: number
  readonly entries: readonly Entry[]
}

type Row = [name: Entry['name'], label: string, changes?: Partial<Entry>]

/** The first row is the baseline of the others. */
function compare (shared: Pick<Entry, 'work' | 'untouched'>, ...rows: Row[]): Entry[] {
  const [baseline, ...others] = rows.map(([name, label, changes]): Entry => ({ name, label, contestant: contestants[name], ...shared, ...changes }))
  return [baseline, ...others.map((entry) => ({ ...entry, baseline }))]
}

const features: Array<[Feature, string]> = [
  ['disposable', 'One disposable service'],
  ['async', 'One async service'],
  ['ambient', 'Ambient scope on'],
  ['debug', 'Debug logging on']
]

const sizes = compare({ work: { transport: 'none', bindings: 1000 } },
  [OURS, '1,000 bindings'],
  [OURS, '10,000 bindings', { work: { transport: 'none', bindings: 10_000 } }]
)

/** By the names that `--only` takes, which also mark their tables in the page. */
export const sections = {
  resolve: {
    title: 'Time per request, without HTTP',
    measures: 'requests',
    launches: 5,
    entries: compare({ work: { transport: 'none' } },
      ['hand', 'By hand'],
      ['control', 'By hand again (control)'],
      [OURS, OURS],
      ['deepkit', 'Deepkit'],
      ['inversify', 'inversify'],
      ['inferdi', 'InferDI'],
      ['tsyringe', 'tsyringe'],
      ['awilix', 'awilix']
    )
  },
  features: {
    title: 'Features, without HTTP',
    measures: 'requests',
    launches: 3,
    entries: features.flatMap(([feature, label]) => compare({ work: { transport: 'none', feature } },
      ['hand', `${label}, by hand`],
      [OURS, `${label}, ${OURS}`]
    ))
  },
  http: {
    title: 'Server CPU per HTTP request',
    measures: 'requests',
    launches: 7,
    entries: compare({ work: { transport: 'http' } },
      ['hand', 'By hand'],
      ['control', 'By hand again (control)'],
      [OURS, `${OURS}, \`request.injector.get\``],
      [OURS, `${OURS}, \`injected\``, { contestant: fastifyInjectorInjected }],
      ['awilix', '@fastify/awilix'],
      ['nestjs', 'NestJS']
    )
  },
  untouched: {
    title: 'Server CPU on a route that asks for no service',
    measures: 'requests',
    launches: 5,
    entries: compare({ work: { transport: 'http' }, untouched: true },
      ['hand', 'No plugin'],
      ['control', 'No plugin again (control)'],
      [OURS, OURS],
      ['awilix', '@fastify/awilix']
    )
  },
  'http-features': {
    title: 'Features, over HTTP',
    measures: 'requests',
    launches: 3,
    entries: compare({ work: { transport: 'http' } },
      ['hand', 'By hand, with none of them'],
      ...features.map(([feature, label]): Row => [OURS, label, { work: { transport: 'http', feature } }])
    )
  },
  boot: { title: 'Boot, by size', measures: 'boot', launches: 9, entries: sizes },
  scale: { title: 'Time per request, by size', measures: 'requests', launches: 5, entries: sizes }
} satisfies Record<string, Section>

export type SectionName = keyof typeof sections
