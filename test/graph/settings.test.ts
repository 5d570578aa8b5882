import { inspect } from 'node:util'
import { createInjector, optional, override, provider, Scopes, setting, token } from 'fastify-injector'
import t from 'tap'
import { z } from 'zod'
import { failureOf, faultsOf, isShared, orders, reportOf, service, summaryOf, thrice, tracing } from '../modules/wiring.js'

const from = (...sources) => (binder) => binder.bindSettings(...sources)
const needs = (...dependencies) => (binder) => binder.bind(service('Server', dependencies))
const read = async (modules, name, type?) => (await createInjector([modules, needs(setting(name, type))])).get(setting(name, type))
const convert = (value, type) => read(from({ X: value }), 'X', type).catch((error) => summaryOf(error).join())
const INVALID = 'DI_INVALID_SETTING X'

t.test('the later source wins name by name, and undefined does not count', async (t) => {
  const module = from({ HOST: 'default', PORT: 80, NAME: 'default', db: { host: 'default', port: 5432 } }, { PORT: '81', HOST: undefined, NAME: '', db: { host: 'later' } })
  t.strictSame(await Promise.all(['HOST', 'PORT', 'NAME', 'db.host', 'db.port'].map((name) => read(module, name))), ['default', '81', '', 'later', '5432'])
})

t.test('a dotted name may be written flat, nested or in between', async (t) => {
  for (const source of [{ 'a.b.c': 1 }, { a: { b: { c: 1 } } }, { 'a.b': { c: 1 } }, { a: { 'b.c': 1 } }]) t.equal(await read(from({ 'a.b.c': 0 }, source), 'a.b.c'), '1')
})

t.test('process.env is a source', async (t) => {
  process.env.SHOP_TEST_PORT = '8080'
  t.teardown(() => { delete process.env.SHOP_TEST_PORT })
  t.equal(await read(from({ SHOP_TEST_PORT: 1 }, process.env), 'SHOP_TEST_PORT', Number), 8080)
})

t.test('names match exactly and reach nothing inherited, and the fault offers the nearest', async (t) => {
  const module = from({ PORT: '80', db: { host: 'a' } })
  for (const name of ['port', 'toString', 'constructor.name', '__proto__', 'PORT.length', 'db.hots']) t.same(await faultsOf([module, needs(setting(name))]), [`DI_MISSING_BINDING ${name}`])
  t.match(await reportOf([module, needs(setting('port'))]), /Did you mean PORT\?/)
  t.match(await reportOf([module, needs(setting('db.hots'))]), /Did you mean db\.host\?/)
  t.match(await reportOf(needs(setting('PORT'))), /No module calls binder\.bindSettings/)
})

t.test('numbers are read as people type them, and never become 0 or NaN', async (t) => {
  for (const [text, number] of [['80', 80], [' 80\r', 80], ['-1.5', -1.5], ['+.5', 0.5], ['0', 0], ['007', 7], ['1e3', 1000], [80, 80]]) t.equal(await convert(text, Number), number)
  for (const text of ['', ' ', '80a', '1,5', '1 000', '0x10', 'NaN', 'Infinity', '1e999', '9007199254740993', NaN, null, true, [1], {}]) t.equal(await convert(text, Number), INVALID)
})

t.test('booleans are read as people type them', async (t) => {
  for (const text of ['true', 'YES', ' On\r', '1', 1, true]) t.equal(await convert(text, Boolean), true)
  for (const text of ['False', 'no', 'OFF', '0', 0, false]) t.equal(await convert(text, Boolean), false)
  for (const text of ['', 'y', '2', 'constructor', null]) t.equal(await convert(text, Boolean), INVALID)
})

t.test('text is left as it is, and a URL must be absolute', async (t) => {
  t.equal(await convert(' a\r', String), ' a\r')
  for (const value of [null, {}, ['a']]) t.equal(await convert(value, String), INVALID)
  for (const value of ['https://example.com/a', new URL('https://example.com/a')]) t.strictSame(await convert(value, URL), new URL('https://example.com/a'))
  for (const value of ['', '/a', 'example.com']) t.equal(await convert(value, URL), INVALID)
})

t.test('a Standard Schema gives its output, also from a nested object, and must answer at once', async (t) => {
  t.same(await convert('a,b', z.string().transform((text) => text.split(','))), ['a', 'b'])
  t.same(await convert({ port: '80' }, z.object({ port: z.coerce.number() })), { port: 80 })
  t.equal(await convert('c', z.enum(['a', 'b'])), INVALID)
  t.match(await reportOf([from({ X: 'a' }), needs(setting('X', z.string().refine(async () => true)))]), /is checked asynchronously/)
})

t.test('convert gives a class of your own, once, and a type with no converter is a fault', async (t) => {
  let conversions = 0
  class Money { constructor (readonly cents: number) {} }
  const money = (binder) => binder.convert(Money, (text) => { conversions++; return new Money(Number(text) * 100) })
  const injector = await createInjector([from({ FEE: 2, FREE: new Money(0) }), money, needs(setting('FEE', Money)), needs(setting('FEE', Money))])
  t.ok(isShared(thrice(() => injector.get(setting('FEE', Money)))))
  t.same([injector.get(setting('FEE', Money)).cents, injector.get(setting('FREE', Money)).cents, conversions], [200, 0, 1])
  t.match(await reportOf([from({ FEE: 2 }), needs(setting('FEE', Money))]), /has the type Money, which no converter gives/)
  t.same(await faultsOf([money, (binder) => binder.convert(Money, () => new Money(0))]), ['DI_DUPLICATE_BINDING Money'])
})

t.test('every needed setting is converted at boot, in one report, and the others are never looked at', async (t) => {
  const module = [from({ PORT: 'a', DEBUG: 'b', UNUSED: 'c' }), needs(setting('PORT', Number), provider(setting('DEBUG', Boolean)), setting('HOST')), needs(setting('HOST', URL))]
  for (const stage of ['production', 'development']) {
    t.same((await faultsOf(module, { stage })).sort(), ['DI_INVALID_SETTING DEBUG', 'DI_INVALID_SETTING PORT', 'DI_MISSING_BINDING HOST'])
  }
  await t.resolves(createInjector(module, { stage: 'tool' }), 'but the tool stage needs no values')
})

t.test('an optional setting may be absent, but not invalid, and stays a fault for whoever needs it', async (t) => {
  const injector = await createInjector([from({}), needs(optional(setting('PORT', Number)))])
  t.equal(injector.get(optional(setting('PORT', Number))), undefined)
  thrice(() => t.throws(() => injector.get(setting('PORT', Number)), { code: 'DI_MISSING_BINDING', key: 'PORT' }))
  t.same(await faultsOf([from({ PORT: '' }), needs(optional(setting('PORT', Number)))]), ['DI_INVALID_SETTING PORT'])
})

t.test('two calls may not disagree on a needed name, unless one is in an override', async (t) => {
  const [first, second] = [from({ PORT: 80, HOST: 'a', A: 1 }), from({ PORT: '80', HOST: 'b', B: 2 })]
  for (const modules of orders([first, second])) {
    t.same(await Promise.all(['PORT', 'A', 'B'].map((name) => read(modules, name, Number))), [80, 1, 2])
    t.same(await faultsOf([modules, needs(setting('HOST'))]), ['DI_DUPLICATE_BINDING HOST'])
  }
  t.same([await read(override(first).with(second), 'HOST'), await read(override(first).with(second), 'A')], ['b', '1'])
  for (const modules of orders([first, override().with(second)])) t.equal(await read(modules, 'HOST'), 'b')
  const root = await createInjector(first)
  t.same(summaryOf(await failureOf(root.createChildInjector([second, needs(setting('HOST'))]))), ['DI_DUPLICATE_BINDING HOST'])
})

t.test("a setting's value appears in no error and no log line", async (t) => {
  const SECRET = 'hunter2'
  const quote = (text) => { throw new Error(`cannot read ${text}`) }
  const [Secret, Choice] = [token('Secret'), token('Choice')]
  const schemas = [z.string().refine(() => false, SECRET), { '~standard': { validate: quote } }, { '~standard': { validate: async (text) => quote(text) } }]
  const sources = [from({ X: SECRET, Y: SECRET, get Z () { return quote(SECRET) } }), from({ Y: `${SECRET}!` }), (binder) => binder.convert(Secret, quote)]
  const wrong = [...[Number, Boolean, URL, Secret, Date, ...schemas].map((type: any) => setting('X', type)), setting('Y'), setting('Z'), setting('x'), setting('X.y')]
  const { lines, logger } = tracing()

  const errors: unknown[] = [await failureOf(createInjector([sources, needs(...wrong), from(SECRET), from([SECRET])], { logger }))]
  t.equal((errors[0] as any).errors.length, wrong.length + 2)
  const Server = service('Server', [setting('X')], Scopes.singleton)
  const injector = await createInjector([sources, (binder) => { binder.bind(Server); binder.bind(Choice).toChoice([setting('X')], String, { a: Server }) }], { logger })
  for (const dependency of [...wrong, Choice]) errors.push(await injector.getAsync(dependency).then(() => t.fail('given'), (error) => error))
  t.same(injector.get<any>(Server).got, [SECRET])
  await injector.close()

  t.ok(lines.length > wrong.length)
  t.notMatch(inspect([errors, lines, injector], { depth: null, showHidden: true, getters: true, maxStringLength: null }), SECRET)
})
