import { ignore } from '../base/pending.js'
import { Cell } from './cell.js'
import { isAsync, logOutcome, type Failures } from './cleanup.js'
import { Context } from './context.js'
import type { OpenId } from './open-ids.js'
import type { Owner } from './owner.js'
import type { Plan } from './plan.js'

/** Keeps objects that outlive a request: one injector's singletons, or its objects of one id of a keyed scope. */
export class Home {
  /** Owns the objects, and the transients inside them. */
  readonly owning: Context
  /** The objects' providers, factories and `Injector` run here, so that a home does not grow with their use. */
  readonly caller: Context
  #cells: Map<Plan, Cell> | undefined = undefined
  #size = 0

  constructor (readonly container: Owner, readonly id: OpenId | undefined) {
    this.owning = new Context('shared', container, undefined, undefined, this)
    this.caller = new Context('caller', container, undefined, undefined, this)
    this.caller.injector = container.injectorFor(this.caller)
  }

  /** How many objects with a key it has built. */
  get size (): number {
    return this.#size
  }

  cellOf (plan: Plan): Cell {
    if (this.id === undefined) return plan.cell
    this.#cells ??= new Map()
    let cell = this.#cells.get(plan)
    if (cell === undefined) {
      cell = new Cell()
      this.#cells.set(plan, cell)
    }
    return cell
  }

  /** Each object is built in a context of its own, so that the transients of one that fails can be disposed alone. */
  beginConstruction (plan: Plan): Context {
    this.cellOf(plan).begin()
    const context = new Context('shared', this.container, undefined, undefined, this)
    context.injector = this.caller.injector
    this.id?.retain()
    return context
  }

  completeConstruction (context: Context, plan: Plan, value: unknown): void {
    context.disposables?.transferTo(this.owning)
    this.cellOf(plan).fill(value)
    if (plan.node.key !== undefined) this.#size++
    this.id?.release()
  }

  failConstruction (context: Context, plan: Plan): void {
    this.cellOf(plan).reset()
    const outcome = context.openDisposables().close()
    logOutcome(context.log, outcome)
    // Its transients may use the id's objects until they have been disposed.
    if (isAsync(outcome)) void outcome.then(this.keepOpen(this.caller))
    this.id?.release()
  }

  /**
   * Counts work that may use an id's objects, as a request is counted, until the function that it gives is called.
   * If the work is part of a construction that fails meanwhile, that construction's transients are kept for it too.
   */
  keepOpen (context: Context): () => void {
    const { id, container: { openScopes } } = this
    if (id === undefined) return ignore
    const construction = context.kind === 'shared' ? context.openDisposables() : undefined
    construction?.hold()
    id.retain()
    openScopes.retain()
    return () => {
      construction?.endHold()
      id.release()
      openScopes.release()
    }
  }

  /** From now on its objects get only what is built, and open no scope. */
  refuseWork (): void {
    this.caller.beginDisposal()
  }

  async close (): Promise<Failures> {
    const { caller, container } = this
    this.refuseWork()
    const outcome = this.owning.openDisposables().closeNow(container.options.closeTimeout)
    const failures = isAsync(outcome) ? await outcome : outcome
    caller.endDisposal()
    return failures
  }
}
