/**
 * Turns a plan into one function that calls the constructors directly, so that each `new` has a call site of its own
 * for V8 to inline. Each function here gives `undefined` if the plan is better left to the interpreter, or if this
 * process may not generate code.
 */
import type { Node } from '../../graph/model/node.js'
import { AT_ONCE, WAITING } from '../base/mode.js'
import { Pending } from '../base/pending.js'
import { isConstant, type Compiled, type Plan, type Prerequisite } from '../scope/plan.js'
import { NOTHING } from '../scope/slots.js'
import { awaitFirst } from './await-first.js'
import { interpret } from './interpret.js'
import { awaitFactory, buildNow, Join } from './join.js'
import { prerequisitesOf } from './prerequisites.js'
import { boundTo, BUDGET, canInline, Writer } from './writer.js'

/** Compiles what `interpret` does for a caller that cannot wait. */
export function compile (plan: Plan): Compiled | undefined {
  if (!canInline(plan, BUDGET)) return undefined
  const writer = new Writer()
  writer.write(`return ${writer.valueOf(plan, [])};`)
  return writer.finish(plan, boundTo(interpret, plan, AT_ONCE))
}

/** Compiles what `buildNow` does for an async factory. */
export function compileFactoryCall (plan: Plan): Compiled | undefined {
  if (plan.dependencies.length > BUDGET) return undefined
  const writer = new Writer()
  returnIfBegun(writer, plan)
  writer.write(`return ${callFactory(writer, plan, [])};`)
  return writer.finish(plan, boundTo(interpret, plan, WAITING))
}

/** Compiles what `awaitFirst` does. */
export function compileWaiting (plan: Plan): Compiled | undefined {
  const prerequisites = prerequisitesOf(plan).filter((prerequisite) => !isConstant(prerequisite.plan))
  if (prerequisites.length > BUDGET) return undefined

  const writer = new Writer()
  returnIfBegun(writer, plan)
  for (const prerequisite of prerequisites) begin(writer, plan, prerequisite)
  writer.write('if (join !== undefined) return join.result;')
  writer.write(`return ${writer.call(boundTo(buildNow, plan, WAITING), [])};`)
  return writer.finish(plan, boundTo(awaitFirst, plan, WAITING))
}

/** The interpreter gives a request object that is built, and joins the construction of one that is under way. */
function returnIfBegun (writer: Writer, plan: Plan): void {
  if (plan.cachedIn !== 'request') return
  const kept = writer.declare(`slots.${plan.slot}`)
  writer.write(`if (${kept} !== undefined) return ${kept} === ${writer.constant(NOTHING)} ? undefined : ${kept};`)
  if (!plan.isAsyncFactory) return
  writer.write(`if (slots.${plan.underwaySlot} !== undefined) {`)
  writer.write(`return ${writer.call(boundTo(interpret, plan, WAITING), [])}; }`)
}

/** Writes the statements that build a prerequisite of `top`, or that start it and add it to the `join`. */
function begin (writer: Writer, top: Plan, { plan, above }: Prerequisite): void {
  if (!plan.waits) return void writer.valueOf(plan, above)

  const waitFor = (pending: string): string => {
    const newJoin = `new ${writer.constant(Join)}(${writer.constant(top)}, context, ${writer.constant(WAITING)})`
    return `(join ??= ${newJoin}).waitFor(${pending}, ${writer.constant(above)});`
  }
  const isKeptByRequest = plan.slot !== ''
  writer.write(isKeptByRequest ? `if (slots.${plan.slot} === undefined) {` : '{')
  if (isPlainFactory(plan) && writer.hasRoomFor(plan)) {
    writer.write(`if (slots.${plan.underwaySlot} === undefined) {`)
    writer.write(waitFor(callFactory(writer, plan, above)))
    writer.write('} else')
  }
  writer.write('{')
  if (plan.cachedIn === 'keyed') addEmptySlot(writer, plan.slot)
  const result = writer.call(boundTo(plan.run, plan, WAITING), above)
  writer.write(`if (${writer.constant(Pending.is)}(${result})) ${waitFor(result)} } }`)
}

/** Whether it is a request's async factory that can be called at once, with all its arguments. */
function isPlainFactory (plan: Plan): boolean {
  const isFactory = plan.isAsyncFactory && plan.cachedIn === 'request' && !plan.isScopeId
  return isFactory && plan.strategy === 'awaitFirst' && prerequisitesOf(plan).length === 0
}

/** Writes the call of an async factory, and gives the name that then holds its `Pending`. */
function callFactory (writer: Writer, plan: Plan, above: readonly Node[]): string {
  const { result } = writer.callOf(plan, above)
  const pending = writer.declare(`${writer.constant(awaitFactory)}(${writer.constant(plan)}, context, ${result})`)
  if (plan.cachedIn === 'request') {
    addEmptySlot(writer, plan.slot)
    writer.reserve(plan.underwaySlot)
    writer.write(`slots.${plan.underwaySlot} = ${pending};`)
  }
  return pending
}

/** Adds a slot here, where V8 knows its name, so that filling it later under a computed name is quick. */
function addEmptySlot (writer: Writer, slot: string): void {
  writer.reserve(slot)
  writer.write(`if (slots.${slot} === undefined) slots.${slot} = undefined;`)
}
