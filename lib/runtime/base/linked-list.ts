/** The fields that an item needs to be in a `LinkedList`. Only the list writes them. */
export interface Linked<Item> {
  older: Item | undefined
  newer: Item | undefined
}

/**
 * A list that runs through its own items, for what is added and removed on every request. A `Set` used that way
 * leaves old tables behind, which keep whole requests alive through young collections.
 */
export class LinkedList<Item extends Linked<Item>> {
  // The items form a ring, so that the list itself has one field to write. V8 must record each such write.
  private newest: Item | undefined = undefined

  get oldest (): Item | undefined {
    return this.newest?.newer
  }

  add (item: Item): void {
    const older = this.newest ?? item
    const newer = this.oldest ?? item
    item.older = older
    item.newer = newer
    older.newer = item
    newer.older = item
    this.newest = item
  }

  /** Returns whether the item was in the list. */
  delete (item: Item): boolean {
    const { older, newer } = item
    if (older === undefined || newer === undefined) return false

    older.newer = newer
    newer.older = older
    if (this.newest === item) this.newest = older === item ? undefined : older
    item.older = undefined
    item.newer = undefined
    return true
  }

  /** The oldest item comes first. */
  toArray (): Item[] {
    const items: Item[] = []
    for (let item = this.oldest; item !== undefined; item = item === this.newest ? undefined : item.newer) {
      items.push(item)
    }
    return items
  }
}
