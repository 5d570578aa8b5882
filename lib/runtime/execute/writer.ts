/** Writes the source of a compiled plan. It has fixed text and numbers only: all that is the user's is a constant. */
import type { Make } from '../../graph/model/action.js'
import { NO_HOOKS, type Node } from '../../graph/model/node.js'
import { Failure } from '../base/failure.js'
import { AT_ONCE, type Mode } from '../base/mode.js'
import { own, ownDisposable } from '../scope/ownership.js'
import { isConstant, type Compiled, type Plan, type Run } from '../scope/plan.js'
import { NO_SLOTS, NOTHING } from '../scope/slots.js'
import { interpret } from './interpret.js'

/** How many dependencies one function takes in. V8 does not optimise huge functions, and transients can multiply. */
export const BUDGET = 120

/**
 * Later plans add their slots to the object that a request's first plan made. V8 sizes an object by the assignments
 * in its constructor, even those that never run, and then shrinks it to what the first few objects came to use.
 */
const ROOM_FOR_MORE_SLOTS = `if (false) { ${'this.unused = undefined; '.repeat(24)}}`

let mayGenerateCode = true
let serial = 0

export function canInline ({ action, strategy, isAsyncFactory, dependencies }: Plan, budget: number): boolean {
  if (strategy === 'interpret' || isAsyncFactory || dependencies.length > budget) return false
  return action.kind === 'make' || action.kind === 'seed' || action.kind === 'link'
}

/** The code can use `context`, `slots` and, in a plan that waits, `join`. */
export class Writer {
  readonly #constants: unknown[] = []
  readonly #lines: string[] = []
  /** For each value of `at` in the generated code, the nodes that are being built. */
  readonly #chains: Array<readonly Node[]> = [[]]
  /** The request objects whose slots the code so far has filled. */
  readonly #built = new Set<Plan>()
  /** The slots that the code may fill. */
  readonly #slots = new Set<string>()
  #budget = BUDGET
  #variables = 0

  /** Makes the function that runs the statements so far. */
  finish (plan: Plan, outsideRequests: Compiled): Compiled | undefined {
    if (!mayGenerateCode) return undefined
    const body = `let at = 0, join
      try {
        ${this.#lines.join('\n')}
      } catch (thrown) {
        join?.cancel()
        throw ${this.constant(unwinding(this.#chains))}(thrown, at)
      }`
    const functions = plan.needsRequest
      ? this.#inRequest(body, outsideRequests)
      : `return function plan (context) { ${body} }`
    // V8 shares one compiled function among equal sources, and then cannot treat their constants as constant.
    const source = `'use strict' // plan ${serial++}
      const ${this.#constants.map((_, index) => `k${index} = constants[${index}]`).join(', ')}
      ${functions}`
    return evaluate(source, this.#constants)
  }

  write (statement: string): void {
    this.#lines.push(statement)
  }

  /** Makes room for the slot in a request that holds nothing yet. */
  reserve (slot: string): void {
    this.#slots.add(slot)
  }

  hasRoomFor ({ dependencies }: Plan): boolean {
    return dependencies.length <= this.#budget
  }

  /** Writes a call of a function of the context, and gives the name that then holds its result. */
  call (run: Compiled, above: readonly Node[]): string {
    return this.declare(`${this.constant(run)}(context)`, above)
  }

  /** Writes the statements that get the plan's value, and gives the name that then holds it. */
  valueOf (plan: Plan, above: readonly Node[]): string {
    if (isConstant(plan)) return this.constant(plan.cell.value)
    const { action, cachedIn } = plan
    const isInlined = canInline(plan, this.#budget) && !(plan.isScopeId && above.length > 0)

    // The code above has filled the slot, or has skipped that because a dependent of it was built already.
    if (this.#built.has(plan)) return this.#read(plan)
    if (action.kind === 'seed' || cachedIn === 'keyed' || (cachedIn === 'request' && !canInline(plan, Infinity))) {
      return this.#readOrInterpret(plan, above)
    }
    if (!isInlined) return this.call(boundTo(plan.run, plan, AT_ONCE), above)
    if (action.kind === 'link') {
      this.#budget--
      return this.valueOf(plan.dependencies[0], [...above, plan.node])
    }
    return cachedIn === 'request' ? this.#readOrMake(plan, above) : this.#make(plan, above)
  }

  /** Writes the call of the plan's constructor or factory. Also gives the values that its members get. */
  callOf (plan: Plan, above: readonly Node[]): { result: string, forMembers: string[] } {
    const { create, withNew, fill, arity, takesArray } = plan.action as Make
    const chain = [...above, plan.node]
    this.#budget -= plan.dependencies.length
    const values = plan.dependencies.map((dependency) => this.valueOf(dependency, chain))
    const forMembers = fill === undefined ? [] : values.splice(arity ?? 0)

    const list = takesArray === true ? `[${values.join(', ')}]` : values.join(', ')
    const result = this.declare(`${withNew === true ? 'new ' : ''}${this.constant(create)}(${list})`, chain)
    return { result, forMembers }
  }

  /**
   * The body stands twice. The copy for a request that holds nothing yet makes slots that fit this plan. V8 sees that
   * they are empty, drops every test of them, and leaves a straight line of `new`.
   */
  #inRequest (body: string, outsideRequests: Compiled): string {
    const emptySlots = [...this.#slots].map((slot) => `this.${slot} = undefined;`)
    return `function Slots () { ${emptySlots.join(' ')} ${ROOM_FOR_MORE_SLOTS} }
      function inUsedScope (context) {
        const slots = context.slots
        if (slots === undefined) return ${this.constant(outsideRequests)}(context)
        ${body}
      }
      return function plan (context) {
        if (context.slots !== ${this.constant(NO_SLOTS)}) return inUsedScope(context)
        const slots = context.slots = new Slots()
        ${body}
      }`
  }

  constant (value: unknown): string {
    const known = this.#constants.findIndex((constant) => Object.is(constant, value))
    return `k${known >= 0 ? known : this.#constants.push(value) - 1}`
  }

  /** Writes a new variable. `chain` is what is being built if the expression throws. */
  declare (expression: string, chain?: readonly Node[]): string {
    const name = `v${this.#variables++}`
    this.#lines.push(`${chain === undefined ? '' : this.#at(chain)} let ${name} = ${expression};`)
    return name
  }

  #at (chain: readonly Node[]): string {
    return `at = ${this.#chains.push(chain) - 1};`
  }

  #read (plan: Plan): string {
    const name = this.declare(`slots.${plan.slot}`)
    this.#lines.push(this.#unpack(plan, name))
    return name
  }

  /** A class never gives `undefined`, so its slot needs no packing. */
  #unpack ({ node }: Plan, name: string): string {
    return node.type === undefined ? `if (${name} === ${this.constant(NOTHING)}) ${name} = undefined;` : ';'
  }

  #readOrInterpret (plan: Plan, above: readonly Node[]): string {
    const name = this.declare(plan.field === undefined ? `slots.${plan.slot}` : `context.${plan.field}`)
    const isUnusual = `${name} === undefined || ${name} === ${this.constant(NOTHING)}`
    const interpreted = `${this.constant(boundTo(interpret, plan, AT_ONCE))}(context)`
    this.#lines.push(`if (${isUnusual}) { ${this.#at(above)} ${name} = ${interpreted}; }`)
    return name
  }

  #readOrMake (plan: Plan, above: readonly Node[]): string {
    const name = this.declare(`slots.${plan.slot}`)
    this.#lines.push(`if (${name} === undefined) {`)
    const made = this.#make(plan, above)
    const packed = plan.node.type === undefined ? `${made} === undefined ? ${this.constant(NOTHING)} : ${made}` : made
    this.#lines.push(`${name} = ${made}; slots.${plan.slot} = ${packed};`, `} else ${this.#unpack(plan, name)}`)
    this.#built.add(plan)
    this.reserve(plan.slot)
    return name
  }

  #make (plan: Plan, above: readonly Node[]): string {
    const { result, forMembers } = this.callOf(plan, above)
    const { hooks, type } = plan.node
    const owning = (how: typeof own): string => `${this.constant(how)}(${this.constant(plan)}, context, ${result});`
    if (hooks !== NO_HOOKS) this.#lines.push(owning(own))
    else if (type !== undefined) this.#lines.push(this.#ifDisposable(result, owning(ownDisposable)))

    const { fill } = plan.action as Make
    if (fill !== undefined) this.#lines.push(`${this.constant(fill)}(${[result, ...forMembers].join(', ')});`)
    return result
  }

  /**
   * The object itself is asked, as a disposer may be a field. V8 folds the test away once it knows the object's class.
   * A constructor may return a proxy that throws on a name that it does not know.
   */
  #ifDisposable (object: string, statement: string): string {
    const method = `${object}[${this.constant(Symbol.asyncDispose)}] ?? ${object}[${this.constant(Symbol.dispose)}]`
    return `{ let method; try { method = ${method} } catch {} if (typeof method === 'function') ${statement} }`
  }
}

function evaluate (source: string, constants: unknown[]): Compiled | undefined {
  try {
    // eslint-disable-next-line no-new-func
    return (new Function('constants', source) as (constants: unknown[]) => Compiled)(constants)
  } catch (error) {
    if (!(error instanceof EvalError)) throw error
    mayGenerateCode = false
    return undefined
  }
}

// These closures are made out here, so that compiled code does not keep its writer alive.

export function boundTo (run: Run, plan: Plan, mode: Mode): Compiled {
  return (context) => run(plan, context, mode)
}

function unwinding (chains: ReadonlyArray<readonly Node[]>): (thrown: unknown, at: number) => Failure {
  return (thrown, at) => Failure.along(chains[at], thrown)
}
