/** Whatever a user can write can be looked up: it is named, as code, in the text of a reference page. */
import t from 'tap'
import { pagesUnderDocs, proseOf, read } from './pages.js'
import { exportedNames, membersOf } from './public-surface.js'

const NOT_REFERENCE = ['docs/guide.md', 'docs/migration.md', 'docs/architecture.md', 'docs/performance.md']

const prose = pagesUnderDocs()
  .filter((page) => !NOT_REFERENCE.includes(page))
  .map((page) => proseOf(page, read(page)))
  .join('\n')
const named = new Set(prose.match(/`[^`\n]+`/g).flatMap((code) => code.match(/\w+/g) ?? []))

t.test('the reference names every export', async (t) => {
  t.ok(exportedNames.includes('diPlugin') && exportedNames.includes('Binder'), 'values and types are both seen')
  t.strictSame(exportedNames.filter((name) => name !== 'default' && !named.has(name)), [])
})

t.test('the reference names every method and option', async (t) => {
  for (const [type, oneOfThem] of Object.entries({
    PrivateBinder: 'bind',
    BindingBuilder: 'onDispose',
    RequestInjector: 'get',
    DiPluginOptions: 'stage',
    ScopeOptions: 'logFields',
    TaskOptions: 'seed',
    KeyedScopeOptions: 'maxIds',
    ProvidesOptions: 'async',
    MethodCall: 'proceed',
    GraphNode: 'keyedBy'
  })) {
    t.ok(membersOf(type).includes(oneOfThem), `the members of ${type} are seen`)
    t.strictSame(membersOf(type).filter((name) => !named.has(name)), [], type)
  }
})
