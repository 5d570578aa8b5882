/** What both the library and the model build, so that one observer can look at either. */
export class Thing {
  disposals = 0

  constructor (readonly label: string, readonly parts: unknown[], world: World) {
    world.made.push(this)
  }

  /** Each interceptor adds its label and its dependencies to the answer. */
  work (): unknown[] {
    return []
  }
}

export class World {
  readonly made: Thing[] = []
  readonly disposed: Thing[] = []
  /** The custom scope keeps one object for each tenant. */
  tenant = 0

  dispose (thing: Thing): void {
    thing.disposals++
    this.disposed.push(thing)
  }
}
