/** Compiles decorated classes with TypeScript itself, in each of its modes, and wires what it emits. */
import { basename } from 'node:path'
import { compileFunction } from 'node:vm'
import * as library from 'fastify-injector'
import t from 'tap'
import { onlyFault, outline, thrown } from '../errors/caught.js'
import { USES } from '../runtime/uses.js'

const ts: typeof import('typescript') = require('typescript')
const { createInjector, token } = library

const MODES = {
  standard: {},
  legacy: { experimentalDecorators: true },
  'legacy with metadata': { experimentalDecorators: true, emitDecoratorMetadata: true },
  'legacy with metadata and assigned fields': {
    experimentalDecorators: true,
    emitDecoratorMetadata: true,
    useDefineForClassFields: false
  }
}
type Mode = keyof typeof MODES
type Files = Record<string, string>

const User = token('User')
const users = (binder) => binder.bind(User).toValue('ada')
const binding = (key) => [users, (binder) => binder.bind(key)]

const PRELUDE = `
  const { forward, inject, injectable, optional, provider, Scopes } = library
  interface Person { name: string }
  @injectable({ scope: Scopes.singleton }) export class Database {}
  @injectable() export class Clock {}
`

const optionsOf = (mode: Mode) =>
  ({ target: ts.ScriptTarget.ES2022, module: ts.ModuleKind.CommonJS, noLib: true, types: [], ...MODES[mode] })

/** As a bundler's loader compiles, not knowing what another file exports. */
function oneByOne (mode: Mode, files: Files): Files {
  return Object.fromEntries(Object.entries(files).map(([name, source]) => [
    name, ts.transpileModule(source, { compilerOptions: optionsOf(mode) }).outputText
  ]))
}

/** As tsc compiles. */
function together (mode: Mode, files: Files): Files {
  const emitted = {}
  const read = (path: string) => files[basename(path, '.ts')]
  const host = {
    ...ts.createCompilerHost({}),
    fileExists: (path) => read(path) !== undefined,
    getSourceFile: (path, target) => ts.createSourceFile(path, read(path), target)
  }
  const program = ts.createProgram(Object.keys(files).map((name) => `${name}.ts`), optionsOf(mode), host)
  program.emit(undefined, (path, text) => { emitted[basename(path, '.js')] = text })
  return emitted
}

/** Runs a compiled file, which may import the others. */
function load (name: string, files: Files, loaded = {}): any {
  if (name in loaded) return loaded[name]
  const run = compileFunction(files[name], ['exports', 'require', 'library', 'User'], { filename: `${name}.js` })
  run(loaded[name] = {}, (path) => load(basename(path), files, loaded), library, User)
  return loaded[name]
}

const compile = (mode: Mode, source: string) => load('program', oneByOne(mode, { program: PRELUDE + source }))

/** An object's fields, with each object among them as the name of its class. */
function fieldsOf (object) {
  const show = (value) =>
    Array.isArray(value) ? value.map(show) : typeof value === 'object' ? value.constructor.name : value
  return Object.fromEntries(Object.entries(object).map(([name, value]) => [name, show(value)]))
}

for (const mode of Object.keys(MODES) as Mode[]) {
  t.test(`one program with lists means the same in the mode ${mode}`, async (t) => {
    const { Orders, Heir, Relisted, Unlisted } = compile(mode, `
      @injectable({ scope: Scopes.request, inject: [User, Database] })
      export class Orders {
        @inject(Clock) clock!: Clock
        constructor (public user: Person, public database: Database) {}
        @inject(User, Clock) audit (user: Person, clock: Clock) { this.audited = [user, clock] }
      }
      @injectable({ scope: Scopes.transient })
      export class Heir extends Orders {
        @inject(User) set owner (user: Person) { this.owned = user }
      }
      @injectable({ inject: [Clock] })
      export class Relisted extends Orders {
        constructor (clock: Database) { super('eve', clock) }
      }
      export class Unlisted { constructor (database: Database) {} }
    `)
    const injector = await createInjector(users)
    const fields = { user: 'ada', database: 'Database', clock: 'Clock', audited: ['ada', 'Clock'] }
    for (const use of USES) {
      const scope = injector.createScope()
      t.strictSame(
        [Orders, Heir, Relisted].map((key) => fieldsOf(scope.get(key))),
        [fields, { ...fields, owned: 'ada' }, { ...fields, user: 'eve', database: 'Clock' }],
        use
      )
      t.strictSame(
        [Orders, Heir, Relisted].map((key) => new Set([scope.get(key), scope.get(key)]).size), [1, 2, 1], use
      )
    }
    t.strictSame(Object.values(fieldsOf(new Orders(1, 2))).filter(Boolean), [1, 2], 'new fills no member')
    t.equal((await onlyFault(binding(Unlisted))).code, 'DI_UNDECLARED')
  })

  t.test(`a decorator without its brackets is refused in the mode ${mode}`, async (t) => {
    const sources = [
      '@injectable class A {}', 'class A { @inject clock: Clock }', 'class A { @inject setClock (clock: Clock) {} }'
    ]
    if (mode !== 'standard') sources.push('class A { constructor (@inject clock: Clock) {} }')
    for (const source of sources) {
      t.match(thrown(() => compile(mode, source)).message, /^DI_INVALID_\w+: @inject.*brackets/, source)
    }
  })
}

t.test('with emitted metadata', async (t) => {
  const program = compile('legacy with metadata', `
    @injectable()
    export class Orders {
      @inject() clock!: Clock
      constructor (
        public database: Database, @inject(User) public user: Person, @inject(optional(Map)) public cache?: Clock
      ) {}
      @inject() audit (clock: Clock, @inject(User) user: Person) { this.audited = [clock, user] }
    }
    @injectable() export class Defaulted {
      constructor (
        public database: Database, public retries: number = 3, @inject(User) public user = 'eve',
        public options: Person = 'none'
      ) {}
    }
    export class Marked { constructor (public clock: Clock, @inject(User) public user: Person) {} }
    @injectable() export class Heir extends Marked {}
    @injectable() export class Rebuilt extends Marked { constructor (database: Database) { super(database, 'eve') } }
    const otherLibrary = () => {}
    @otherLibrary export class Foreign { constructor (public database: Database) {} }

    @injectable() export class ByInterface { constructor (database: Database, user: Person) {} }
    @injectable() export class ByString { constructor (database: Database, url: string) {} }
    @injectable() export class ByUnion { constructor (database: Database, either: Database | Clock) {} }
    @injectable() export class ByArray { constructor (database: Database, clocks: Clock[]) {} }
    @injectable() export class ByFunction { constructor (database: Database, now: () => number) {} }
    @injectable() export class ByPromise { constructor (database: Database, clock: Promise<Clock>) {} }
    export class InMethod { @inject() audit (clock: Clock, user: Person) {} }
    export class InField { @inject() user!: Person }
  `)
  const injector = await createInjector(binding(program.Foreign))
  const fields = (name) => fieldsOf(injector.get(program[name]))

  t.test('the types of parameters and fields are their keys, unless @inject says otherwise', async (t) => {
    t.strictSame(fields('Orders'), {
      database: 'Database',
      user: 'ada',
      cache: undefined,
      clock: 'Clock',
      audited: ['Clock', 'ada']
    })
  })

  t.test('a parameter with a default and no class for a type keeps its default', async (t) => {
    t.strictSame(fields('Defaulted'), { database: 'Database', retries: 3, user: 'ada', options: 'none' })
  })

  t.test("a subclass inherits its parent's parameters, unless it has a constructor of its own", async (t) => {
    t.strictSame(
      ['Heir', 'Rebuilt', 'Marked'].map(fields),
      [{ clock: 'Clock', user: 'ada' }, { clock: 'Database', user: 'eve' }, { clock: 'Clock', user: 'ada' }]
    )
  })

  t.test("types that another library's decorator caused serve a binding, but declare nothing", async (t) => {
    t.strictSame(fields('Foreign'), { database: 'Database' })
    const without = await createInjector([])
    t.equal(thrown(() => without.get(program.Foreign)).code, 'DI_MISSING_BINDING')
  })

  t.test('a type that is gone at run time is DI_UNDECLARED, with its place and the likely cause', async (t) => {
    for (const name of Object.keys(program).filter((name) => /^(By|In)/.test(name))) {
      const fault = await onlyFault(binding(program[name]))
      t.equal(outline(fault), `DI_UNDECLARED ${name}: ${name}`)
      t.match(
        fault.message,
        name === 'InField' ? /field user.*interface.*@inject\(Key\)/s : /parameter 2.*interface.*@inject\(Key\)/s
      )
    }
  })
})

t.test('without emitted metadata, legacy decorators need every parameter marked', async (t) => {
  const { Marked, Bare, Gap, Tail } = compile('legacy', `
    export class Marked {
      constructor (@inject(Database) public database: Database, @inject(User) public user: Person) {}
    }
    @injectable() export class Bare { constructor (database: Database) {} }
    @injectable() export class Gap { constructor (database: Database, @inject(User) user: Person) {} }
    @injectable() export class Tail { constructor (@inject(User) user: Person, database: Database) {} }
  `)
  t.strictSame(fieldsOf((await createInjector(users)).get(Marked)), { database: 'Database', user: 'ada' })
  for (const key of [Bare, Gap, Tail]) {
    t.match((await onlyFault(binding(key))).message, /^DI_UNDECLARED.*emitDecoratorMetadata/s, key.name)
  }
})

for (const build of [together, oneByOne]) {
  t.test(`a circular import, compiled ${build === together ? 'by tsc' : 'file by file'},`, async (t) => {
    /** Stock is defined while the file of Orders is still loading. */
    const loadWith = (stock: string) => load('orders', build('legacy with metadata', {
      orders: `import { Stock } from './stock'
        @library.injectable({ inject: [library.provider(Stock)] })
        export class Orders { constructor (public stocks) {} }`,
      stock: `import { Orders } from './orders'
        const { forward, inject, injectable } = library
        ${stock}`
    })).Orders

    t.test('is named as the likely cause of an unknown type or an undefined key', async (t) => {
      const stocks = {
        '@injectable() export class Stock { constructor (orders: Orders) {} }': 'DI_UNDECLARED',
        'export class Stock { @inject() orders: Orders }': 'DI_UNDECLARED',
        'export class Stock { constructor (@inject(Orders) orders: Orders) {} }': 'DI_INVALID_KEY',
        'export class Stock { @inject(Orders) orders: Orders }': 'DI_INVALID_KEY',
        'export class Stock { static inject = [Orders] }': 'DI_INVALID_KEY'
      }
      for (const [stock, code] of Object.entries(stocks)) {
        const fault = await onlyFault(binding(loadWith(stock)))
        t.equal(outline(fault), `${code} Stock: Orders > Stock`, stock)
        t.match(
          fault.message,
          build === together ? /usually[^.]* a circular import.*forward\(/s : /circular import.*forward\(/s,
          stock
        )
      }
    })

    t.test('is mended by forward', async (t) => {
      const Orders = loadWith(
        'export class Stock { constructor (@inject(forward(() => Orders)) public orders: Orders) {} }'
      )
      t.type(((await createInjector([])).get(Orders) as any).stocks.get().orders, Orders)
    })
  })
}
