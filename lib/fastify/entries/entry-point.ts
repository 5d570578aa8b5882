import type { Source } from '../../errors/source.js'
import { planList, type Container, type Plan } from '../../runtime/host.js'
import type { AppFunction } from '../request/index.js'
import type { Form } from './places.js'

const nouns: Record<Form, string> = {
  injected: 'handler',
  'injected.hook': 'hook',
  'injected.payloadHook': 'hook',
  'injected.errorHandler': 'error handler',
  'injected.websocket': 'WebSocket handler'
}

/** What one call of `injected`, in any of its forms, was given: a function, and the list of what it needs. */
export class EntryPoint {
  // One entry point may serve several injectors, and must not keep a closed app alive.
  readonly #plans = new WeakMap<Container, Plan>()

  constructor (
    readonly form: Form,
    readonly deps: readonly unknown[],
    readonly fn: AppFunction,
    readonly source: Source
  ) {}

  /** What a message calls it where its route is not known. */
  get nameAlone (): string {
    const noun = nouns[this.form]
    return this.fn.name === '' ? `an unnamed ${noun}` : `the ${noun} ${this.fn.name}`
  }

  /** Links the list on first use. That throws the fault of an entry point that the check at `ready` could not see. */
  planFor (container: Container): Plan {
    let plan = this.#plans.get(container)
    if (plan === undefined) {
      plan = planList(container, this.deps)
      this.#plans.set(container, plan)
    }
    return plan
  }
}

const entryPoints = new WeakMap<object, EntryPoint>()

/** Remembers that `callable` is the function that Fastify is given for `entry`. */
export function standsFor (callable: Function, entry: EntryPoint): void {
  entryPoints.set(callable, entry)
}

/** Gives `undefined` for any value that `injected` did not return. */
export function entryPointOf (value: unknown): EntryPoint | undefined {
  return entryPoints.get(value as object)
}
