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
  private first: Item | undefined = undefined
  private last: Item | undefined = undefined

  get oldest (): Item | undefined {
    return this.first
  }

  add (item: Item): void {
    const { last } = this
    if (last === undefined) this.first = item
    else last.newer = item
    item.older = last
    this.last = item
  }

  /** Returns whether the item was in the list. */
  delete (item: Item): boolean {
    const { older, newer } = item
    if (older === undefined && this.first !== item) return false

    if (older === undefined) this.first = newer
    else older.newer = newer
    if (newer === undefined) this.last = older
    else newer.older = older
    item.older = undefined
    item.newer = undefined
    return true
  }

  /** The oldest item comes first. */
  toArray (): Item[] {
    const items: Item[] = []
    for (let item = this.first; item !== undefined; item = item.newer) items.push(item)
    return items
  }
}
