/** Decides what a picture shows. The renderers only write it down, each in its own language. */
import { append } from '../collections/append.js'
import { shortPath } from '../errors/source.js'
import type { GraphEdge, GraphJson, GraphNode } from './graph-json.js'
import { printable } from './printable.js'

/** Each look also has a shape, so that no meaning rests on colour alone. The fills are light, for dark text. */
export const LOOKS = {
  singleton: { caption: 'singleton', fill: '#dbeafe', stroke: '#1d4ed8' },
  request: { caption: 'request', fill: '#ffedd5', stroke: '#c2410c' },
  transient: { caption: 'transient', fill: '#dcfce7', stroke: '#15803d' },
  custom: { caption: 'custom scope', fill: '#f3e8ff', stroke: '#7e22ce' },
  keyed: { caption: 'keyed scope', fill: '#fce7f3', stroke: '#be185d' },
  decoration: { caption: 'from Fastify', fill: '#ccfbf1', stroke: '#0f766e' },
  setting: { caption: 'setting', fill: '#fef9c3', stroke: '#a16207' },
  consumer: { caption: 'entry point', fill: '#e2e8f0', stroke: '#334155' },
  absent: { caption: 'not bound', fill: '#ffffff', stroke: '#64748b' }
} as const

export const COLOURS = {
  page: '#ffffff',
  text: '#0f172a',
  note: '#475569',
  line: '#64748b',
  group: '#f8fafc',
  border: '#cbd5e1'
} as const

export type Look = keyof typeof LOOKS

export interface Shape {
  /** Made of letters and digits, and never from a name. */
  readonly id: string
  readonly look: Look
  readonly title: string
  /** A second line, which may be empty. */
  readonly note: string
  readonly isFocus: boolean
}

export interface Arrow {
  readonly from: string
  readonly to: string
  readonly line: 'plain' | 'lazy' | 'optional' | 'async'
  readonly label: string
}

export interface Group {
  readonly title: string
  readonly shapes: readonly Shape[]
}

export interface Picture {
  readonly modules: readonly Group[]
  /** What no module binds. */
  readonly loose: readonly Shape[]
  readonly arrows: readonly Arrow[]
  /** One shape for each look in use. */
  readonly legend: readonly Shape[]
}

export function pictureOf ({ nodes, edges }: GraphJson, focus: readonly GraphNode[] = []): Picture {
  const focused = new Set(focus.map(({ id }) => id))
  const toShape = (node: GraphNode): Shape => ({
    id: `n${node.id}`,
    look: lookOf(node),
    title: printable(node.name),
    note: printable(noteOf(node)),
    isFocus: focused.has(node.id)
  })
  const used = new Set(nodes.map(lookOf))
  return {
    modules: byModule(nodes).map(([title, members]) => ({ title: printable(title), shapes: members.map(toShape) })),
    loose: nodes.filter(({ source }) => source?.module === undefined).map(toShape),
    arrows: edges.map(toArrow),
    legend: (Object.keys(LOOKS) as Look[]).filter((look) => used.has(look))
      .map((look, index) => ({ id: `key${index}`, look, title: LOOKS[look].caption, note: '', isFocus: false }))
  }
}

const NAMELESS = ['(anonymous)', 'default']

/** A module goes by its name, or with its file where the name does not tell it from others. */
function byModule (nodes: readonly GraphNode[]): Array<[string, GraphNode[]]> {
  const modules = new Map<string, Map<string, GraphNode[]>>()
  for (const node of nodes) {
    if (node.source?.module === undefined) continue
    const files = modules.get(node.source.module) ?? new Map<string, GraphNode[]>()
    modules.set(node.source.module, files)
    append(files, node.source.file, node)
  }
  return [...modules].flatMap(([name, files]) => [...files].map(([file, members]): [string, GraphNode[]] => {
    const path = shortPath(file)
    return [NAMELESS.includes(name) ? path : files.size > 1 ? `${name} (${path})` : name, members]
  }))
}

function lookOf ({ kind, scope, keyedBy }: GraphNode): Look {
  if (kind === 'fastifyDecorator') return 'decoration'
  if (keyedBy !== undefined) return 'keyed'
  if (kind === 'setting' || kind === 'consumer' || kind === 'absent') return kind
  return scope === 'singleton' || scope === 'request' || scope === 'transient' ? scope : 'custom'
}

const KIND_NOTES: Record<GraphNode['kind'], string> = {
  class: '',
  link: 'link',
  value: 'value',
  factory: 'factory',
  asyncFactory: 'async factory',
  provider: 'from a provider',
  seed: 'seed',
  choice: 'choice',
  fallback: 'fallback',
  builtIn: 'built in',
  decorator: 'decorator',
  setting: '',
  fastifyDecorator: '',
  consumer: '',
  absent: ''
}

function noteOf (node: GraphNode): string {
  const { contribution, kind, problem, scope, hooks = [] } = node
  const look = lookOf(node)
  return [
    typeof contribution === 'string' ? `contribution '${contribution}'` : contribution && 'contribution',
    node.class ?? KIND_NOTES[kind],
    (look === 'custom' || look === 'keyed') && `in ${scope}`,
    ...hooks,
    problem
  ].filter(Boolean).join(', ')
}

function toArrow ({ from, to, via, async, option }: GraphEdge): Arrow {
  const isLazy = via.includes('provider') || via.includes('factoryOf') || via.includes('task')
  const words = [
    option !== undefined && `option ${option}`,
    ...via.map((step) => step === 'scopeId' ? 'scope id' : step),
    async && 'async'
  ]
  return {
    from: `n${from}`,
    to: `n${to}`,
    line: isLazy ? 'lazy' : via.includes('optional') ? 'optional' : async ? 'async' : 'plain',
    label: printable(words.filter(Boolean).join(', '))
  }
}
