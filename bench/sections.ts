/** Who is measured against whom. */
import { servicesOf, type Feature, type Work } from './application.js'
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
export const MANY_IDS = 10_000

/** By the names that `--contestants` takes. */
export const contestants = {
  hand, control: hand, [OURS]: fastifyInjector, deepkit, inversify, inferdi, awilix, tsyringe, nestjs
}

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
  /** Set on a row of `--against`: where the other copy of the package is, and which of our rows it repeats. */
  readonly copy?: { readonly folder: string, readonly of: Entry }
}

export interface Section {
  readonly title: string
  readonly measures: 'requests' | 'boot' | 'heap'
  /** A section has more of them when it is close to its target, or when its launches disagree. */
  readonly launches: number
  readonly entries: readonly Entry[]
}

type Row = [name: Entry['name'], label: string, changes?: Partial<Entry>]

/** The first row is the baseline of the others. */
function compare (shared: Pick<Entry, 'work' | 'untouched'>, ...rows: Row[]): Entry[] {
  const [baseline, ...others] = rows.map(([name, label, changes]): Entry =>
    ({ name, label, contestant: contestants[name], ...shared, ...changes }))
  return [baseline, ...others.map((entry) => ({ ...entry, baseline }))]
}

const byHand: Row[] = [['hand', 'By hand'], ['control', 'By hand again (control)']]
const throughInjected: Row = [OURS, OURS, { contestant: fastifyInjectorInjected }]
const serverPeers: Row[] = [['awilix', '@fastify/awilix'], ['nestjs', 'NestJS']]

const featureLabels = {
  disposable: 'One disposable service',
  async: 'One async service',
  'one-site': 'One call site for all 8 keys',
  ambient: 'Ambient scope on',
  debug: 'Debug logging on'
} satisfies Partial<Record<Feature, string>>

type LabelledFeature = keyof typeof featureLabels

/** Each feature without HTTP, against the same by hand. */
function featurePairs (...features: LabelledFeature[]): Entry[] {
  return features.flatMap((feature) => compare({ work: { transport: 'none', feature } },
    ['hand', `${featureLabels[feature]}, by hand`],
    [OURS, `${featureLabels[feature]}, ${OURS}`]
  ))
}

function featureOverHttp (feature: LabelledFeature): Row {
  return [OURS, featureLabels[feature], { work: { transport: 'http', feature } }]
}

const sizes = compare({ work: { transport: 'none', bindings: 1000 } },
  [OURS, '1,000 bindings'],
  [OURS, '10,000 bindings', { work: { transport: 'none', bindings: 10_000 } }]
)

const keyed: Work = { transport: 'none', feature: 'keyed' }
const fewIds: Work = { ...keyed, openIds: 10 }
const allIdsInTurn: Work = { ...keyed, openIds: MANY_IDS, usedIds: MANY_IDS }

function keyedApplication (bindings: number): Row {
  const work = { ...keyed, bindings }
  const classes = servicesOf(work).filter(({ lifetime, factory }) => lifetime === 'request' && factory === undefined)
  return [OURS, `${OURS}, ${classes.length} request classes`, { work }]
}

/** By the names that `--only` takes, which also mark their tables in the page. */
export const sections = {
  typical: {
    title: 'Server CPU for a typical request',
    measures: 'requests',
    launches: 15,
    entries: compare({ work: { transport: 'http', feature: 'typical' } }, ...byHand, throughInjected, ...serverPeers)
  },
  tenant: {
    title: "Server CPU for the typical request with a commit and a tenant's pool",
    measures: 'requests',
    launches: 5,
    entries: compare({ work: { transport: 'http', feature: 'tenant' } }, ...byHand, throughInjected)
  },
  http: {
    title: 'Server CPU for a bare GET',
    measures: 'requests',
    launches: 7,
    entries: compare({ work: { transport: 'http' } },
      ...byHand,
      [OURS, `${OURS}, \`request.injector.get\``],
      [OURS, `${OURS}, \`injected\``, { contestant: fastifyInjectorInjected }],
      ...serverPeers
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
  features: {
    title: 'Wiring alone, with one thing changed',
    measures: 'requests',
    launches: 5,
    entries: featurePairs('disposable', 'async', 'one-site')
  },
  resolve: {
    title: 'Wiring alone, without HTTP',
    measures: 'requests',
    launches: 9,
    entries: compare({ work: { transport: 'none' } },
      ...byHand,
      [OURS, OURS],
      ['deepkit', 'Deepkit'],
      ['inversify', 'inversify'],
      ['inferdi', 'InferDI'],
      ['tsyringe', 'tsyringe'],
      ['awilix', 'awilix']
    )
  },
  options: {
    title: 'Wiring alone, with an option on',
    measures: 'requests',
    launches: 2,
    entries: featurePairs('ambient', 'debug')
  },
  'http-features': {
    title: 'Features and options, on the bare GET',
    measures: 'requests',
    launches: 2,
    entries: compare({ work: { transport: 'http' } },
      ['hand', 'By hand, with none of them'],
      ...(['disposable', 'async', 'ambient', 'debug'] as const).map(featureOverHttp)
    )
  },
  ids: {
    title: 'Wiring alone, by the number of open ids',
    measures: 'requests',
    launches: 3,
    entries: [
      ...compare({ work: fewIds },
        [OURS, '10 open ids'],
        [OURS, '10,000 open ids, 10 in use', { work: { ...keyed, openIds: MANY_IDS } }],
        [OURS, '10,000 open ids, all in turn', { work: allIdsInTurn }]
      ),
      ...compare({ work: fewIds },
        ['hand', 'By hand, 10 ids in a `Map`'],
        ['hand', 'By hand, 10,000 ids, all in turn', { work: allIdsInTurn }]
      )
    ]
  },
  'id-heap': {
    title: 'Heap for each of 10,000 open ids',
    measures: 'heap',
    launches: 2,
    entries: compare({ work: keyed },
      ['hand', 'By hand: the objects in a `Map`'],
      keyedApplication(50),
      keyedApplication(490)
    )
  },
  boot: { title: 'Boot, by size', measures: 'boot', launches: 5, entries: sizes },
  scale: { title: 'Wiring alone, by size', measures: 'requests', launches: 3, entries: sizes }
} satisfies Record<string, Section>

export type SectionName = keyof typeof sections

/** Whether the entry is another project's container. */
export function isPeer ({ name }: Pick<Entry, 'name'>): boolean {
  return contestants[name].packages.length > 0
}
