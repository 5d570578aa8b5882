/** Static fields and standard decorators, as tsx compiles them. compilers.test.ts has what tsc emits. */
import { createInjector, inject, injectable, optional, provider, Scopes, token } from 'fastify-injector'
import t from 'tap'
import { faultsOf, onlyFault, outline, thrown } from '../errors/caught.js'
import { USES } from '../runtime/uses.js'

const [A, B, C, Thing, Absent] = ['A', 'B', 'C', 'Thing', 'Absent'].map((name) => token<any>(name))

function letters (binder) {
  for (const key of [A, B, C]) binder.bind(key).toValue(key.name.toLowerCase())
}

class Taker {
  readonly taken: unknown[]
  constructor (...taken: unknown[]) { this.taken = taken }
}

/** What the class's constructor is given, and in which scope its objects turn out to be. */
async function observe (key, module = (_binder) => {}) {
  const injector = await createInjector([letters, module])
  const objects: any[] = USES.flatMap(() => injector.createScope().call([key, key], (...both) => both))
  const scope = { 1: 'singleton', 3: 'request', 6: 'transient' }[new Set(objects).size]
  return `${scope}(${[...new Set(objects.map((object) => object.taken.join(', ')))].join(' or ')})`
}

const binding = (key) => (binder) => binder.bind(key)
const needing = (key) => (binder) => binder.bind(Thing).toFactory([key], (value) => value)

t.test('every way of declaring a class gives it its list and its scope', async (t) => {
  class ByFields extends Taker { static inject = [A, optional(Absent), B] as const; static scope = Scopes.request }
  class ByGetters extends Taker { static get inject () { return [B] } static get scope () { return Scopes.singleton } }
  @injectable({ scope: Scopes.request, inject: [B, A] }) class ByDecorator extends Taker {}
  @injectable({ scope: Scopes.singleton }) class ByBoth extends Taker { static inject = [C] }
  t.equal(await observe(ByFields), 'request(a, , b)')
  t.equal(await observe(ByGetters), 'singleton(b)')
  t.equal(await observe(ByDecorator), 'request(b, a)')
  t.equal(await observe(ByBoth), 'singleton(c)')
  t.strictSame(new ByDecorator(1, 2).taken, [1, 2], 'and it is still an ordinary class')
})

t.test("a list given to toClass replaces the class's own, for that binding alone", async (t) => {
  class Declared extends Taker { static inject = [Absent]; static scope = Scopes.request }
  class Foreign extends Taker {}
  t.equal(await observe(Thing, (binder) => binder.bind(Thing).toClass(Declared, [B, C])), 'request(b, c)')
  t.equal(await observe(Thing, (binder) => binder.bind(Thing).toClass(Foreign, [A])), 'transient(a)')
  t.equal(
    await observe(Foreign, (binder) => { binder.bind(Foreign); binder.bind(Thing).toClass(Foreign, [A]) }),
    'transient()'
  )
})

t.test('just-in-time bindings', async (t) => {
  t.test('any declaration is enough, even an empty one', async (t) => {
    @injectable() class Bare extends Taker {}
    class EmptyList extends Taker { static inject = [] }
    class ScopeAlone extends Taker { static scope = Scopes.singleton }
    class MembersAlone extends Taker { static injectMembers = { a: A } }
    class FieldAlone extends Taker { @inject(A) a }
    const observed = await Promise.all(
      [Bare, EmptyList, ScopeAlone, MembersAlone, FieldAlone].map((key) => observe(key))
    )
    t.strictSame(observed, ['transient()', 'transient()', 'singleton()', 'transient()', 'transient()'])
  })

  t.test('an undeclared class is never built, unless a module names it in bind, to or toClass', async (t) => {
    class Plain extends Taker {}
    t.equal(outline(await onlyFault(needing(Plain))), 'DI_MISSING_BINDING Plain: Thing > Plain')
    const injector = await createInjector([])
    t.equal(outline(thrown(() => injector.get(Plain))), 'DI_MISSING_BINDING Plain: Plain')
    t.equal(await observe(Plain, binding(Plain)), 'transient()')
    t.equal(await observe(Thing, (binder) => binder.bind(Thing).to(Plain)), 'transient()')
    t.equal(await observe(Thing, (binder) => binder.bind(Thing).toClass(Plain)), 'transient()')
  })

  t.test('a binding wins over the declaration, which is then not checked', async (t) => {
    class Real extends Taker { static inject = [Absent] }
    t.equal(
      await observe(Thing, (binder) => { needing(Real)(binder); binder.bind(Real).toValue(new Taker('fake')) }),
      'singleton(fake)'
    )
  })

  t.test('a class first seen by get is checked then, builds nothing if it is faulty, and spoils nothing', async (t) => {
    let built = 0
    class Sound { static scope = Scopes.singleton; constructor () { built++ } }
    class Faulty { static inject = [Sound, Absent, token('AlsoAbsent')] }
    const injector = await createInjector([])
    for (const use of USES) {
      t.equal(outline(thrown(() => injector.get(Faulty))), 'DI_MISSING_BINDING Absent: Faulty > Absent', use)
    }
    t.equal(built, 0)
    t.equal(injector.createScope().get(Sound), injector.get(Sound))
  })
})

t.test('inheritance', async (t) => {
  class StaticBase extends Taker { static inject = [A, B]; static scope = Scopes.request }
  @injectable({ inject: [A, B], scope: Scopes.request }) class DecoratedBase extends Taker {}

  for (const Base of [StaticBase, DecoratedBase] as any[]) {
    t.test(`a subclass of ${Base.name} inherits inject and scope apart, and never changes its parent`, async (t) => {
      class Silent extends Base {}
      @injectable() class Bare extends Base {}
      class OwnList extends Base { static inject = [C] }
      @injectable({ inject: [] }) class EmptyList extends Base {}
      class OwnScope extends Base { static scope = Scopes.transient }
      @injectable({ scope: Scopes.singleton }) class Grandchild extends OwnList {}
      t.strictSame(
        await Promise.all([Silent, Bare, OwnList, EmptyList, OwnScope, Grandchild, Base].map((key) => observe(key))),
        [
          'request(a, b)', 'request(a, b)', 'request(c)', 'request()', 'transient(a, b)', 'singleton(c)',
          'request(a, b)'
        ]
      )
    })
  }

  t.test('an inherited getter sees the subclass, as it would if read by hand', async (t) => {
    class Repository extends Taker { static table = A; static get inject () { return [this.table] } }
    class Orders extends Repository { static table = B }
    t.equal(await observe(Orders), 'transient(b)')
  })

  t.test('a declared subclass does not make its parent declared', async (t) => {
    class Parent {}
    @injectable() class Child extends Parent { @inject(A) a }
    t.equal((await onlyFault([letters, binding(Child), needing(Parent)])).key, 'Parent')
  })

  t.test('a class that another decorator replaces keeps its declaration, in either order', async (t) => {
    const subclassing = (Class, _context): any => class extends Class {}
    @subclassing @injectable({ inject: [A] }) class Outer extends Taker {}
    @injectable({ inject: [B] }) @subclassing class Inner extends Taker {}
    t.strictSame([await observe(Outer), await observe(Inner)], ['transient(a)', 'transient(b)'])
  })
})

t.test('members', async (t) => {
  const hidden = Symbol('hidden')

  t.test('fields, accessors, setters and methods are filled after construction, private ones too', async (t) => {
    @injectable({ inject: [A] })
    class Full {
      readonly events: unknown[] = []
      @inject(A) field = 'initial'
      @inject(B) accessor stored
      @inject(C) #secret
      @inject(A) [hidden]
      constructor (a) { this.events.push(['constructor', a, this.field]) }
      @inject(B) set value (b) { this.events.push(['setter', b]) } // eslint-disable-line accessor-pairs
      @inject(C, provider(A)) method (c, as) { this.events.push(['method', c, as.get()]) }
      @inject() #ready () { this.events.push(['ready']) }
      get fields () { return [this.field, this.stored, this.#secret, this[hidden]] }
    }
    const injector = await createInjector(letters)
    for (const use of USES) {
      const full = injector.get(Full)
      t.strictSame(full.fields, ['a', 'b', 'c', 'a'], use)
      t.strictSame(full.events, [
        ['constructor', 'a', 'initial'], ['setter', 'b'], ['method', 'c', 'a'], ['ready']
      ], use)
    }
  })

  t.test('a method finds the fields of its class filled, wherever it stands', async (t) => {
    class Decorated {
      seen
      @inject(A) before
      @inject() ready () { this.seen = [this.before, this.after] }
      @inject(B) after
    }
    class Listed {
      seen
      before
      after
      static injectMembers = { before: A, ready: [], after: B }
      ready () { this.seen = [this.before, this.after] }
    }
    const injector = await createInjector(letters)
    for (const key of [Decorated, Listed]) t.strictSame(injector.get(key).seen, ['a', 'b'], key.name)
  })

  t.test('static injectMembers does the same without decorators, before any dependent sees the object', async (t) => {
    class Listed {
      static injectMembers = { field: A, [hidden]: optional(Absent), setBoth: [B, C] }
      setBoth (...both) { Object.assign(this, { both }) }
    }
    const injector = await createInjector([
      letters, (binder) => binder.bind(Thing).toFactory([Listed], (listed) => ({ ...listed }))
    ])
    for (const use of USES) {
      t.strictSame(injector.get(Thing), { field: 'a', [hidden]: undefined, both: ['b', 'c'] }, use)
    }
  })

  t.test("a base's are filled first, one declared again counts once, and a parent's stay its own", async (t) => {
    class Base {
      calls: string[] = []
      static injectMembers: object = { listed: A, first: [A] }
      @inject(A) #own
      first (value) { this.calls.push(`first ${value} ${this.#own}`) }
      @inject(A) again (value) { this.calls.push(`base again ${value}`) }
    }
    class Sub extends Base {
      static injectMembers = { listed: B }
      @inject(C) #own
      @inject(B) again (value) { this.calls.push(`sub again ${value}`) }
      @inject(C) last (value) { this.calls.push(`last ${value} ${this.#own}`) }
    }
    const injector = await createInjector(letters)
    t.strictSame({ ...injector.get(Sub) }, { calls: ['first a a', 'sub again b', 'last c c'], listed: 'b' })
    t.strictSame({ ...injector.get(Base) }, { calls: ['first a a', 'base again a'], listed: 'a' })
  })

  t.test("they are filled under toClass with a list and after a wait, but not in a factory's result", async (t) => {
    class Filled extends Taker { @inject(Absent) late }
    const injector = await createInjector([letters, (binder) => {
      binder.bind(Absent).toAsyncFactory([], async () => 'late').in(Scopes.transient)
      binder.bind(Filled).toClass(Filled, [A])
      binder.bind(Thing).toFactory([], () => new Filled())
    }])
    t.strictSame({ ...await injector.getAsync(Filled) }, { taken: ['a'], late: 'late' })
    t.equal(injector.get(Thing).late, undefined)
  })

  t.test('they are checked at boot like parameters', async (t) => {
    class Missing { @inject(Absent) field }
    class Captive { static scope = Scopes.singleton; @inject(A) method (_a) {} }
    class Loop { static injectMembers = { self: Loop } }
    const faults = await faultsOf([
      binding(Missing), binding(Captive), binding(Loop), (binder) => binder.bind(A).toSeed()
    ])
    t.strictSame(faults.map(outline).sort(), [
      'DI_CYCLE Loop: Loop > Loop', 'DI_MISSING_BINDING Absent: Missing > Absent',
      'DI_SCOPE_MISMATCH Captive: Captive > A'
    ])
  })
})

t.test('DI_UNDECLARED', async (t) => {
  class Pair { constructor (readonly a, readonly b) {} }

  t.test('is a constructor or a method with more required parameters than known dependencies', async (t) => {
    class Short { static inject = [A]; constructor (readonly a, readonly b) {} }
    class Heir extends Short {}
    class Single { static inject = [A]; constructor (readonly a) {} }
    class Greedier extends Single { constructor (a, readonly b) { super(a) } }
    class Setter { setBoth (_a, _b) {} }
    class InheritedSetter extends Setter { static injectMembers = { setBoth: [A] } }
    for (const key of [Pair, Short, Heir, Greedier, InheritedSetter]) {
      t.equal(outline(await onlyFault([letters, binding(key)])), `DI_UNDECLARED ${key.name}: ${key.name}`)
    }
    t.equal((await onlyFault([letters, (binder) => binder.bind(Thing).toClass(Pair)])).code, 'DI_UNDECLARED')
  })

  t.test('is not for a list given to toClass, which is trusted', async (t) => {
    const injector = await createInjector([letters, (binder) => binder.bind(Thing).toClass(Pair, [A])])
    t.strictSame({ ...injector.get(Thing) as object }, { a: 'a', b: undefined })
  })

  t.test('is not for parameters with defaults, nor for a subclass that fills its base itself', async (t) => {
    class Defaulted extends Taker {
      static inject = [A]
      constructor (a, b = 'default', ...rest) { super(a, b, rest.length) }
    }
    @injectable() class Fixed extends Pair { taken = [this.a, this.b]; constructor () { super(1, 2) } }
    t.strictSame([await observe(Defaulted), await observe(Fixed)], ['transient(a, default, 0)', 'transient(1, 2)'])
  })

  t.test('names the compiler when a decorator has no types to read', async (t) => {
    @injectable() class Typed { constructor (readonly pair: Pair) {} }
    class TypedField { @inject() pair?: Pair }
    for (const key of [Typed, TypedField]) {
      t.match(
        (await onlyFault(binding(key))).message, /^DI_UNDECLARED.*emitDecoratorMetadata.*tsx and esbuild/s, key.name
      )
    }
  })
})

t.test('a declaration that cannot work is a fault at boot', async (t) => {
  const wrong = {
    'a list that is one key': class { static inject = A },
    'a misspelt scope': class { static scope = (Scopes as any).requests },
    'a scope of another library': class { static scope = 'SCOPED' },
    'members in an array': class { static injectMembers = [A] },
    'a method listed as a field': class { static injectMembers = { setA: A }; setA () {} },
    'a getter listed as a field': class { static injectMembers = { a: A }; get a () { return 1 } },
    'a getter that throws': class { static get inject () { throw new Error('Not yet') } },
    'a misspelt scope in the decorator': @injectable({ scope: (Scopes as any).requests }) class {}
  }
  for (const [title, key] of Object.entries(wrong)) {
    t.equal((await onlyFault([letters, binding(key)])).code, 'DI_INVALID_BINDING', title)
  }
})

t.test('a decorator that could do nothing throws where the class is defined', async (t) => {
  const [anyInjectable, anyInject]: any[] = [injectable, inject]
  const wrong: Array<[() => unknown, RegExp]> = [
    [() => { @anyInjectable class Bare {} return Bare }, /^DI_INVALID_OPTION.*brackets/],
    [() => class { @anyInject field }, /^DI_INVALID_BINDING.*declaring\.test\.ts:\d+.*brackets/],
    [() => anyInjectable([A]), /^DI_INVALID_OPTION.*an array/],
    [() => anyInjectable({ injects: [A] }), /^DI_INVALID_OPTION.*Did you mean 'inject'/s],
    [() => class { @anyInjectable() method () {} }, /^DI_INVALID_BINDING.*on a method/],
    [() => { @anyInject(A) class Whole {} return Whole }, /^DI_INVALID_BINDING.*on a class/],
    [() => class { @anyInject(A, B) field }, /^DI_INVALID_BINDING.*one dependency/s],
    [() => class { @anyInject(A) get value () { return 1 } }, /^DI_INVALID_BINDING.*on a getter/]
  ]
  for (const [define, message] of wrong) t.match(thrown(define).message, message)
})
