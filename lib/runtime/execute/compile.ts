/**
 * Turns a plan into one function that calls the constructors directly, so that each `new` has a call site of its own for
 * V8 to inline. Its source is made of fixed text and numbers only: all that is the user's reaches it as constants.
 */
import type { Make } from '../../graph/model/action.js'
import type { Node } from '../../graph/model/node.js'
import type { Context } from '../scope/context.js'
import { Failure } from '../base/failure.js'
import { interpret, own } from './interpret.js'
import { AT_ONCE } from '../base/mode.js'
import type { Plan } from '../scope/plan.js'
import { run } from './run.js'
import { NO_SLOTS, NOTHING } from '../scope/slots.js'

type Compiled = (context: Context) => unknown

/** How many dependencies one function takes in. V8 does not optimise huge functions, and transients can multiply without bound. */
const BUDGET = 120

let isAllowed = true
let serial = 0

/** `undefined` if the plan is better left to the interpreter, or if this process may not generate code. */
export function compile (plan: Plan): Compiled | undefined {
  if (!isAllowed || !canInline(plan, BUDGET)) return undefined
  const writer = new Writer()
  const source = writer.write(plan)
  try {
    // eslint-disable-next-line no-new-func
    return (new Function('constants', source) as (constants: unknown[]) => Compiled)(writer.constants)
  } catch (error) {
    if (!(error instanceof EvalError)) throw error
    isAllowed = false
    return undefined
  }
}

function canInline (plan: Plan, budget: number): boolean {
  const { action, keeper } = plan
  if (plan.isInterpreted || keeper === 'singleton' || plan.dependencies.length > budget) return false
  return action.kind === 'make' || action.kind === 'seed' || action.kind === 'link'
}

class Writer {
  readonly constants: unknown[] = []
  readonly #lines: string[] = []
  /** For each value of `at` in the generated code, the nodes that are being built. */
  readonly #chains: Array<readonly Node[]> = [[]]
  readonly #built = new Set<Plan>()
  #budget = BUDGET
  #variables = 0

  write (plan: Plan): string {
    const result = this.#valueOf(plan, [])
    const body = `let at = 0
      try {
        ${this.#lines.join('\n')}
        return ${result}
      } catch (thrown) {
        throw ${this.#constant(unwinding(this.#chains))}(thrown, at)
      }`
    const functions = plan.needsRequest ? this.#inRequest(plan, body) : `return function plan (context) { ${body} }`
    // V8 shares one compiled function among equal sources, and then cannot treat their constants as such. So each gets a number.
    return `'use strict' // plan ${serial++}
      const ${this.constants.map((_, index) => `k${index} = constants[${index}]`).join(', ')}
      ${functions}`
  }

  /**
   * The body stands twice. The copy for a request that holds nothing yet makes slots that fit this plan, and V8, seeing
   * them empty, drops every test of them and leaves a straight line of `new`.
   */
  #inRequest (plan: Plan, body: string): string {
    return `function Slots () { ${[...this.#built].map(({ slot }) => `this.${slot} = undefined;`).join(' ')} }
      function inUsedScope (context) {
        const slots = context.slots
        if (slots === undefined) return ${this.#constant(interpreting(plan))}(context)
        ${body}
      }
      return function plan (context) {
        if (context.slots !== ${this.#constant(NO_SLOTS)}) return inUsedScope(context)
        const slots = context.slots = new Slots()
        ${body}
      }`
  }

  #constant (value: unknown): string {
    const known = this.constants.findIndex((constant) => Object.is(constant, value))
    return `k${known >= 0 ? known : this.constants.push(value) - 1}`
  }

  #at (chain: readonly Node[]): string {
    return `at = ${this.#chains.push(chain) - 1};`
  }

  /** Writes the statements that get the plan's value, and gives the name that then holds it. */
  #valueOf (plan: Plan, above: readonly Node[]): string {
    if (plan.isConstant) return this.#constant(plan.value)
    const { action } = plan
    const name = `v${this.#variables++}`
    const nothing = this.#constant(NOTHING)
    const unpack = plan.node.type === undefined ? `if (${name} === ${nothing}) ${name} = undefined;` : ''

    if (this.#built.has(plan)) {
      // The code above has filled the slot, or has skipped that because a dependent of it was built already.
      this.#lines.push(`let ${name} = slots.${plan.slot}; ${unpack}`)
    } else if (action.kind === 'seed' || (plan.keeper === 'request' && plan.isInterpreted)) {
      this.#lines.push(`let ${name} = ${plan.field === undefined ? `slots.${plan.slot}` : `context.${plan.field}`};`)
      this.#lines.push(`if (${name} === undefined || ${name} === ${nothing}) { ${this.#at(above)} ${name} = ${this.#constant(interpreting(plan))}(context); }`)
    } else if (!canInline(plan, this.#budget)) {
      this.#lines.push(`${this.#at(above)} const ${name} = ${this.#constant(running(plan))}(context);`)
    } else if (action.kind !== 'make') {
      this.#budget--
      return this.#valueOf(plan.dependencies[0], [...above, plan.node])
    } else if (plan.keeper === 'request') {
      this.#lines.push(`let ${name} = slots.${plan.slot};`, `if (${name} === undefined) {`)
      this.#make(plan, action, name, above)
      this.#lines.push(`slots.${plan.slot} = ${unpack === '' ? name : `${name} === undefined ? ${nothing} : ${name}`};`, `} ${unpack === '' ? '' : `else ${unpack}`}`)
      this.#built.add(plan)
    } else {
      this.#lines.push(`let ${name};`)
      this.#make(plan, action, name, above)
    }
    return name
  }

  #make (plan: Plan, { create, withNew, fill, arity, takesArray }: Make, name: string, above: readonly Node[]): void {
    const chain = [...above, plan.node]
    this.#budget -= plan.dependencies.length
    const values = plan.dependencies.map((dependency) => this.#valueOf(dependency, chain))
    const forMembers = fill === undefined ? [] : values.splice(arity ?? 0)
    this.#lines.push(`${this.#at(chain)} ${name} = ${withNew === true ? 'new ' : ''}${this.#constant(create)}(${takesArray === true ? `[${values.join(', ')}]` : values.join(', ')});`)

    const owning = (): string => `${this.#constant(own)}(${this.#constant(plan)}, context, ${name});`
    if (plan.node.hooks.onDispose !== undefined) {
      this.#lines.push(owning())
    } else if (plan.node.type !== undefined) {
      // Asked of the object, as a disposer may be a field. V8 folds this away once it knows the object's class.
      this.#lines.push(`if (${name}[${this.#constant(Symbol.asyncDispose)}] !== undefined || ${name}[${this.#constant(Symbol.dispose)}] !== undefined) ${owning()}`)
    }
    if (fill !== undefined) this.#lines.push(`${this.#constant(fill)}(${[name, ...forMembers].join(', ')});`)
  }
}

// These closures are made out here, so that compiled code does not keep its writer alive.

function interpreting (plan: Plan): Compiled {
  return (context) => interpret(plan, context, AT_ONCE)
}

function running (plan: Plan): Compiled {
  return (context) => run(plan, context, AT_ONCE)
}

function unwinding (chains: ReadonlyArray<readonly Node[]>): (thrown: unknown, at: number) => Failure {
  return (thrown, at) => Failure.along(chains[at], thrown)
}
