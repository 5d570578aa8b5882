/** Compiles programs with TypeScript itself, in each decorator mode. The other tests see only what tsx makes of standard decorators. */
import * as injector from 'fastify-injector'
import t from 'tap'
import ts from 'typescript'

const modes = {
  standard: {},
  legacy: { experimentalDecorators: true },
  'legacy, with emitted types': { experimentalDecorators: true, emitDecoratorMetadata: true }
}

/** Runs the body of an async function that has the package's exports at hand. */
function run (body: string, options: ts.CompilerOptions): Promise<unknown> {
  const { outputText } = ts.transpileModule(`async function main () { ${body} }`, { compilerOptions: { target: ts.ScriptTarget.ES2022, ...options } })
  const names = Object.keys(injector).filter((name) => name !== 'default')
  // eslint-disable-next-line no-new-func
  return new Function(...names, `${outputText}\nreturn main()`)(...names.map((name) => injector[name]))
}

for (const [mode, options] of Object.entries(modes)) {
  t.test(`${mode}: provider methods`, async (t) => {
    t.same(await run(`
      const [Host, Url, Pool] = [token('Host'), token('Url'), token('Pool')]
      class Base { @provides(Host) static host (): string { return 'db' } }
      class Database extends Base {
        scheme = 'pg'
        @provides(Url, { inject: [Host] }) url (host: string): string { return this.scheme + '://' + host }
        @provides(Pool, { inject: [Url], async: true, scope: Scopes.singleton }) async pool (url: string): Promise<object> { return { url } }
      }
      return (await createInjector(Database)).get(Pool)
    `, options), { url: 'pg://db' })
  })

  t.test(`${mode}: markers, with options and inherited`, async (t) => {
    t.same(await run(`
      const retry = marker('retry')
      @injectable() class Orders { #name = 'order'; @retry(2) place (): string { return this.#name } @retry() cancel (): string { return this.place() } }
      class Rush extends Orders { place (): string { return 'rush ' + super.place() } }
      const injector = await createInjector((binder) => binder.intercept(retry, [], (call) => call.options + '(' + call.proceed() + ')'))
      const unhandled = await createInjector((binder) => binder.bind(Rush)).catch((error) => error.errors[0].code)
      return [injector.get(Orders).cancel(), injector.get(Rush).place(), unhandled]
    `, options), ['undefined(2(order))', '2(rush order)', 'DI_INVALID_BINDING'])
  })

  t.test(`${mode}: bound fields, and injected members of objects and classes`, async (t) => {
    t.same(await run(`
      const [Clock, Audit] = [token('Clock'), token('Audit')]
      class Fakes { @bound(Clock) clock: string = 'clock'; @bound(Audit) get audit (): string { return 'audit' } }
      class Model { @inject(Clock) static clock: string }
      class Page extends Model {
        @inject(Clock) clock: string
        audit: string
        @inject(Audit) setAudit (audit: string): void { this.audit = audit }
      }
      const page = new Page()
      await createInjector([boundFields(new Fakes()), (binder) => { binder.requestInjection(page); binder.requestStaticInjection(Page) }])
      return [page.clock, page.audit, Model.clock]
    `, options), ['clock', 'audit', 'clock'])
  })

  t.test(`${mode}: assisted classes, settings, lists and custom scopes`, async (t) => {
    t.same(await run(`
      const [Rule, job] = [token('Rule'), customScope('job')]
      @injectable({ inject: [setting('FEE', Number), assisted(), allOf(Rule)] })
      class Invoice { constructor (readonly fee: number, readonly id: string, readonly rules: string[]) {} }
      @injectable({ scope: job, inject: [factoryOf(Invoice)] })
      class Till { constructor (readonly make: (id: string) => Invoice) {} }
      const injector = await createInjector((binder) => {
        binder.bindSettings({ FEE: '2' })
        binder.multibind(Rule).toValue('rule')
        binder.bindScope(job, (key, create) => create)
      })
      return { ...injector.get(Till).make('a') }
    `, options), { fee: 2, id: 'a', rules: ['rule'] })
  })
}

t.test('emitted types and parameter decorators give a provider method and an assisted class their dependencies', async (t) => {
  t.same(await run(`
    const [Host, Url] = [token('Host'), token('Url')]
    @injectable() class Clock { now = 'now' }
    @injectable() class Invoice { constructor (readonly clock: Clock, @inject(assisted()) readonly id: string, @inject(Url) readonly url: string) {} }
    class Database {
      configure (binder) { binder.bind(Host).toValue('db') }
      @provides(Url) url (clock: Clock, @inject(Host) host: string): string { return host + ' ' + clock.now }
    }
    const { clock, id, url } = (await createInjector(Database)).get(factoryOf(Invoice))('a')
    return [clock.now, id, url]
  `, modes['legacy, with emitted types']), ['now', 'a', 'db now'])
})

t.test("a provider method's parameter of an erased type is DI_UNDECLARED", async (t) => {
  await t.rejects(run("class Database { @provides(token('Url')) url (host: string): string { return host } }\nawait createInjector(Database)", modes['legacy, with emitted types']), {
    message: /DI_UNDECLARED: Url .* has no known dependency for parameter 1/
  })
})
