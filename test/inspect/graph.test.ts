import { instance } from '@viz-js/viz'
import fc from 'fast-check'
import t from 'tap'
import {
  allOf, assisted, createInjector, customScope, factoryOf, inspect, LOGGER, mapOf, optional, privateModule, provider, Scopes, setting, token
} from 'fastify-injector'

const [A, B, C, D, E] = ['A', 'B', 'C', 'D', 'E'].map((name) => token<any>(name))
const inspecting = async (modules) => inspect(await createInjector(modules, { stage: 'tool' }))
const needs = (binder, key, ...dependencies) => binder.bind(key).toFactory(dependencies, () => undefined)

/** Each row is a key and then what it needs. */
const wired = (...rows) => inspecting((binder) => rows.forEach(([key, ...dependencies]) => needs(binder, key, ...dependencies)))

const viz = instance()

const tenant = customScope('tenant')
const [Pool, Mailer, User, Cache, Plugins, Hooks, Theme, Payments, Stripe] = 'Pool Mailer User Cache Plugins Hooks Theme Payments Stripe'.split(' ').map((name) => token<any>(name))
class Smtp { static inject = [setting('SMTP_URL', URL), setting('PORT', Number), optional(setting('FROM')), LOGGER] }
class Report { static inject = [assisted(), Pool] }
class Checkout {
  static inject = [provider(User), optional(Cache), Mailer, Mailer, factoryOf(Report), mapOf(Plugins), allOf(Hooks), Payments, optional(provider(Pool))]
  static scope = Scopes.singleton
}
const everything = [
  function shop (binder) {
    binder.bind(Checkout)
    binder.bind(Report)
    binder.bind(User).toSeed()
    binder.bindScope(tenant, (_, create) => create)
    needs(binder, Theme, Pool).in(tenant)
    binder.decorate(Mailer, [LOGGER], (inner) => inner)
    binder.multibind(Plugins, 'audit').to(Pool)
    binder.requireBinding(Theme)
  },
  function infrastructure (binder) {
    binder.bindSettings({ PORT: 'eighty' })
    binder.bind(Pool).toAsyncFactory([], async () => 1).in(Scopes.singleton)
    binder.bind(Mailer).toClass(Smtp)
  },
  privateModule(function payments (binder) {
    binder.bind(Stripe).toValue(1)
    binder.bind(Payments).toChoice([Pool], () => 'card', { card: Stripe })
    binder.expose(Payments)
  })
]

t.test('the JSON has a node for each thing that the user wrote, and says how each edge is asked for', async (t) => {
  const graph = (await inspecting(everything)).toJSON()
  const nodes = graph.nodes.map(({ id, source, ...rest }) => [...Object.values(rest), ...source === undefined ? [] : [`in ${source.module}`]].join(' '))
  t.strictSame(nodes.sort(), [
    'Cache absent',
    'Checkout class singleton in shop',
    'FROM absent',
    'Hooks absent',
    'LOGGER builtIn transient',
    'Mailer class transient Smtp in infrastructure',
    'Mailer decorator transient in shop',
    'PORT setting singleton invalid in infrastructure',
    'Payments choice transient in payments',
    'Plugins link singleton audit in shop',
    'Pool asyncFactory singleton in infrastructure',
    'Report class transient in shop',
    'SMTP_URL setting singleton missing',
    'Stripe value singleton in payments',
    'Theme factory tenant in shop',
    'User seed request in shop',
    'requireBinding() consumer in shop'
  ])
  const name = (id) => graph.nodes.filter((node) => node.id === id).map(({ name, kind }) => kind === 'decorator' ? `${name}*` : name).join()
  t.strictSame(graph.edges.map(({ from, to, via, async, option }) => [name(from), name(to), ...via, async && 'async', option].filter(Boolean).join(' ')).sort(), [
    'Checkout Cache optional',
    'Checkout Hooks allOf',
    'Checkout Mailer*',
    'Checkout Payments',
    'Checkout Plugins mapOf async',
    'Checkout Pool optional provider async',
    'Checkout Report factoryOf',
    'Checkout User provider',
    'Mailer FROM optional',
    'Mailer LOGGER',
    'Mailer PORT',
    'Mailer SMTP_URL',
    'Mailer* LOGGER',
    'Mailer* Mailer decorate',
    'Payments Pool async',
    'Payments Stripe card',
    'Plugins Pool async',
    'Report Pool async',
    'Theme Pool async',
    'requireBinding() Theme'
  ])
  t.strictSame(JSON.parse(JSON.stringify(graph)), graph)
})

t.test("a child's graph has its ancestors' bindings, and theirs has none of its own", async (t) => {
  const root = await createInjector((binder) => { needs(binder, A); needs(binder, B, A) })
  const child = await root.createChildInjector((binder) => needs(binder, C, A))
  t.strictSame(inspect(child).why(A), [['B', 'A'], ['C', 'A']])
  t.strictSame(inspect(child.createScope()).toJSON(), inspect(child).toJSON())
  t.strictSame(inspect(root).why(A), [['B', 'A']])
})

t.test('why gives one shortest path from each binding that nothing needs', async (t) => {
  const view = await wired([A, B, optional(C)], [B, C], [C, D], [D], [E, provider(B)])
  t.strictSame(view.why(D), [['A', 'C', 'D'], ['E', 'B', 'C', 'D']])
  t.strictSame(view.why(A), [['A']], 'a key that nothing needs is its own reason')
  t.strictSame(view.why(token('D')), [], 'a namesake is another key')
})

t.test('why passes through decorators, private modules and factories, and starts at bindings', async (t) => {
  const view = await inspecting(everything)
  t.strictSame(view.why(Stripe), [['Checkout', 'Payments', 'Stripe']])
  t.strictSame(view.why(Mailer), [['Checkout', 'Mailer']])
  t.strictSame(view.why(LOGGER), [['Checkout', 'Mailer', 'LOGGER']])
  t.strictSame(view.why(Pool), [['Checkout', 'Pool'], ['Theme', 'Pool']])
  t.strictSame(view.why(Cache), [['Checkout', 'Cache']])
})

t.test('decorators do not make a path count as longer', async (t) => {
  const view = await inspecting((binder) => {
    for (const [key, ...dependencies] of [[A, C, B], [B, E], [C, D], [D, E], [E]]) needs(binder, key, ...dependencies)
    for (let count = 0; count < 3; count++) binder.decorate(B, [], (inner) => inner)
  })
  t.strictSame(view.why(E), [['A', 'B', 'E']])
})

t.test('a cycle that nothing leads into gives one path', async (t) => {
  const view = await wired([A, provider(B)], [B, A, C], [C])
  t.strictSame(view.why(C), [['A', 'B', 'C']])
  t.strictSame(view.why(A), [['B', 'A']])
  t.strictSame((await wired([A, provider(B)], [B, A], [C, B])).why(A), [['C', 'B', 'A']])
})

t.test('why agrees with trying every path, on random graphs', async (t) => {
  const graphs = fc.array(fc.array(fc.nat(), { maxLength: 3 }), { minLength: 1, maxLength: 9 })
  await t.resolves(fc.assert(fc.asyncProperty(graphs, fc.nat(), async (picks, pick) => {
    const lists = picks.map((list, index) => index === 0 ? [] : list.map((number) => number % index))
    const keys = lists.map((_, index) => token(String(index)))
    const goal = pick % keys.length
    const distance = (from) => from === goal ? 1 : 1 + Math.min(...lists[from].map(distance))
    const roots = [...lists.keys()].filter((index) => !lists.flat().includes(index) && distance(index) < Infinity)

    const view = await wired(...lists.map((list, index) => [keys[index], ...list.map((other) => keys[other])]))
    const paths = view.why(keys[goal]).map((path) => path.map(Number))
    return paths.length === roots.length && paths.every((path, index) =>
      path[0] === roots[index] && path.length === distance(path[0]) && path.at(-1) === goal && path.slice(1).every((step, at) => lists[path[at]].includes(step)))
  }), { seed: 6, numRuns: 200 }))
})

t.test('a ladder of diamonds, with 2 to the 500th paths, is explained and drawn', async (t) => {
  const rungs = Array.from({ length: 500 }, (_, index) => [token(`L${index}`), token(`R${index}`)])
  const view = await wired(...rungs.flatMap((rung, index) => rung.map((key) => [key, ...rungs[index + 1] ?? []])))
  t.strictSame(view.why(rungs[499][0]).map((path) => [path[0], path.length]), [['L0', 500], ['R0', 500]])
  t.equal(view.toJSON().edges.length, 499 * 4)
  t.equal(view.toMermaid().match(/ --> /g)?.length, 499 * 4)
  t.equal(view.toDot().match(/n\d+ -> /g)?.length, 499 * 4)
})

t.test('a chain of 15,000 providers overflows no stack', async (t) => {
  const keys = Array.from({ length: 15_000 }, (_, index) => token(`K${index}`))
  const view = await wired(...keys.map((key, index) => index === 0 ? [key] : [key, provider(keys[index - 1])]))
  t.strictSame(view.why(keys[0]).map((path) => path.length), [15_000])
  t.equal(view.getAllBindings().size, 15_000)
})

/** What Graphviz draws: the words of each object are in its drawing operations. */
async function drawn (dot) {
  const { objects = [], edges = [] }: any = (await viz).renderJSON(dot)
  const withWords = (object) => ({ ...object, words: (object._ldraw_ ?? []).flatMap(({ text }) => text ?? []) })
  const all = objects.map(withWords)
  return {
    groups: all.filter(({ name }) => /^cluster_m/.test(name)).map((group) => ({ title: group.words.join(''), members: group.nodes.map((index) => all[index].words[0]) })),
    shapes: all.filter(({ name }) => /^n\d/.test(name)),
    legend: all.filter(({ name }) => /^key\d/.test(name)),
    arrows: edges.filter(({ style }) => style !== 'invis').map(withWords).map((edge) => ({ ...edge, ends: `${all[edge.tail].words[0]} ${all[edge.head].words[0]}` }))
  }
}

t.test('DOT groups by module, tells scopes apart by colour and by shape, and marks edges', async (t) => {
  const { groups, shapes, legend, arrows } = await drawn((await inspecting(everything)).toDot())
  t.strictSame(groups.map(({ title, members }) => [title, members.sort().join(' ')]), [
    ['shop', 'Checkout Mailer Plugins Report Theme User requireBinding()'],
    ['infrastructure', 'Mailer PORT Pool'],
    ['payments', 'Payments Stripe']
  ])

  const outline = ({ shape, style }) => `${shape} ${style}`
  t.strictSame([new Set(legend.map(outline)).size, new Set(legend.map(({ fillcolor }) => fillcolor)).size], [7, 7])
  const captionOf = (name) => {
    const shape = shapes.find(({ words }) => words[0] === name)
    return legend.find((key) => outline(key) === outline(shape) && key.fillcolor === shape.fillcolor).words[0]
  }
  t.strictSame(['Pool', 'User', 'Report', 'Theme', 'PORT', 'requireBinding()', 'Cache'].map(captionOf),
    ['singleton', 'request', 'transient', 'custom scope', 'setting', 'entry point', 'not bound'])

  const marks = (ends) => arrows.filter((arrow) => arrow.ends === ends).map(({ style, penwidth, words }) => [style, penwidth, ...words].filter(Boolean).join(' '))
  t.strictSame(['Checkout Payments', 'Checkout User', 'Checkout Cache', 'Theme Pool'].flatMap(marks), ['', 'dashed provider', 'dotted 1.5 optional', '2.5 async'])
})

t.test('Mermaid shows the same', async (t) => {
  const view = await inspecting(function shop (binder) {
    needs(binder, A, provider(B), optional(C), D).in(Scopes.singleton)
    binder.bind(B).toSeed()
    binder.bind(D).toAsyncFactory([], async () => 1).in(Scopes.transient)
  })
  t.equal(view.toMermaid(), `flowchart LR
  subgraph m0 ["shop"]
    direction LR
    n0["A<br/><small>factory</small>"]:::singleton
    n1(["B<br/><small>seed</small>"]):::request
    n2{{"D<br/><small>async factory</small>"}}:::transient
  end
  n3("C"):::absent
  n0 -.->|"provider"| n1
  n0 -.->|"optional"| n3
  n0 ==>|"async"| n2
  subgraph legend ["Legend"]
    direction LR
    key0["singleton"]:::singleton
    key1(["request"]):::request
    key2{{"transient"}}:::transient
    key3("not bound"):::absent
  end
  classDef singleton fill:#dbeafe,stroke:#1d4ed8,color:#0f172a
  classDef request fill:#ffedd5,stroke:#c2410c,color:#0f172a
  classDef transient fill:#dcfce7,stroke:#15803d,color:#0f172a
  classDef absent fill:#ffffff,stroke:#64748b,color:#0f172a,stroke-dasharray:4
`)
})

t.test('an empty injector has an empty picture, and a nameless module goes by its file', async (t) => {
  t.strictSame(await drawn((await inspecting([])).toDot()), { groups: [], shapes: [], legend: [], arrows: [] })
  t.match((await drawn((await wired([A])).toDot())).groups, [{ title: /graph\.test\.ts$/ }])
})

/** Puts the name wherever a user's text can go: on a module, a key and an edge. */
function namedThroughout (name) {
  return inspecting({
    name,
    configure (binder) {
      const key = token(name)
      binder.bind(key).toValue(1)
      binder.bind(token(name)).toChoice([], () => name, { [name]: key })
    }
  })
}

const OUR_WORDS = /^(Legend.*|singleton|transient|value|choice)$/
const ENTITIES = { amp: '&', lt: '<', gt: '>', quot: '"' }

function wordsIn (svg) {
  return [...svg.matchAll(/>([^<]*)<\/text>/g)].map(([, text]) => text.replace(/&(#?)(\w+);/g, (_, isCode, entity) => isCode ? String.fromCodePoint(entity) : ENTITIES[entity]))
}

t.test('names stay text in every format, and namesakes stay apart', async (t) => {
  const names = [
    'a"b', 'x"]) --> y["', '<img src=x> &amp; &#60;', 'end', 'subgraph', '}; n0 -> n0', '\\N \\G \\', '#35; %% c', '%%{init: {}}%%', 'a|b', '日本語 😀', '__proto__'
  ].map((name) => [name, name])
  for (const [name, shown] of [...names, ['one\r\ntwo', 'one\\r\\ntwo'], ['\0\x1b\ud800\u202e', '\\u{0}\\u{1b}\\u{d800}\\u{202e}']]) {
    const view = await namedThroughout(name)
    t.strictSame(view.toJSON().nodes.map((node) => node.name), [name, name])

    const words = wordsIn((await viz).renderString(view.toDot(), { format: 'svg' })).filter((word) => !OUR_WORDS.test(word))
    t.strictSame(words, [shown, shown, shown, `option ${shown}`], `DOT: ${shown}`)

    const labels = [...view.toMermaid().matchAll(/"([^"]*)"/g)].slice(0, 4).map(([, label]) => label.replace(/<br\/><small>\w+<\/small>$/, ''))
    t.notMatch(labels.join('').replace(/#\d+;/g, ''), /[<>&#%|\\[\]{}\n]/)
    const decoded = labels.map((label) => label.replace(/#(\d+);/g, (_, code) => String.fromCodePoint(code)).replaceAll('\u2060', ''))
    t.strictSame(decoded, [shown, shown, shown, `option ${shown}`], `Mermaid: ${shown}`)
  }
})

t.test('what Mermaid would act on inside quotes is encoded, and ordinary names are not', async (t) => {
  for (const [name, label] of [
    ["named(Database, 'eu-west.1')", "named(Database, 'eu-west.1')"],
    ['DATABASE_URL', 'DATABASE_URL'],
    ['direction TB', 'direction#32;TB'],
    ['_a_ *b* `c`', '#95;a#95; #42;b#42; #96;c#96;'],
    ['1. item', '1#46; item'],
    ['- item', '#45; item'],
    ['www.example', 'www#46;example'],
    ['fa:fa-car', 'fa#58;#8288;fa-car'],
    ['$$x', '#36;#8288;#36;x'],
    ['a\\n', 'a#92;#8288;n']
  ]) t.match((await namedThroughout(name)).toMermaid(), `n0["${label}<br/>`, name)
})
