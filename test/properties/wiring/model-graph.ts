/** The model's first half: what each dependency means in each place. It shares no code with the library. */
import { isDeepStrictEqual } from 'node:util'
import {
  nameOfKey, nameOfList, PLACES, type Blueprint, type Lifetime, type Need, type Place, type Statement
} from './blueprint.js'

export interface Fault {
  code: string
  key: string
  /** Faults of one code and one cause are reported as one, under the key of any of them. */
  cause: unknown
  /** What to change in the blueprint to be rid of it. */
  culprit: Need | Statement | Blueprint['keys'][number]['declared']
}

export interface Node {
  kind: Statement['to'] | Need['as'] | 'decorator' | 'bridged'
  /** The key that it is the binding of. A wrapper has none. */
  name?: string
  label?: string
  place: Place
  scope: Lifetime
  deps: Node[]
  /** The need that a wrapper stands for. Even a plain need has one. */
  need?: Need
  statement?: Statement
  interceptors?: Statement[]
  isDisposable?: boolean
  /** Whether its key is a class with a marked method. */
  isOfMarkedClass?: boolean
  faults: Fault[]
}

/** Innermost first. */
export function placesSeenFrom (place: Place | undefined): Place[] {
  return place === undefined ? [] : [place, ...placesSeenFrom(PLACES[place].parent)]
}

export function injectorOf (place: Place): Place {
  return PLACES[place].isPrivate ? PLACES[place].parent : place
}

/** The place whose modules can see the binding. */
export function reachOf ({ place, isExposed }: Statement): Place {
  return isExposed === true ? PLACES[place].parent : place
}

export function isBinding ({ says }: Statement): boolean {
  return says === 'bind' || says === 'default' || says === 'override'
}

export class ModelGraph {
  /** The statements that no other has displaced. */
  readonly statements: Statement[]
  readonly #nodes = new Map<unknown, Node>()

  constructor (readonly blueprint: Blueprint) {
    const all = blueprint.statements
    this.statements = all.filter((statement, index) =>
      !all.some((other) => displaces(other, statement)) &&
      !all.slice(0, index).some((other) => repeats(other, statement)))
  }

  bindingOf (key: number, from: Place): Statement | undefined {
    const seen = placesSeenFrom(from)
    return this.statements.find((one) => isBinding(one) && one.key === key && seen.includes(reachOf(one)))
  }

  /** Ancestors' first, and then in the order recorded. */
  #inForce (says: Statement['says'], from: Place): Statement[] {
    const saying = this.statements.filter((statement) => statement.says === says)
    return placesSeenFrom(from).reverse().flatMap((place) => saying.filter((statement) => statement.place === place))
  }

  #contributions ({ as, key }: Need, from: Place): Statement[] {
    const all = this.#inForce('contribute', from).filter((statement) => statement.key === key)
    return as === 'allOf' ? all : all.filter(({ name }) => name !== undefined)
  }

  /** Makes a node once, and knows of it before its dependencies, which may lead back to it. */
  #once (id: unknown, parts: Omit<Node, 'deps' | 'faults'>, finish: (node: Node) => void): Node {
    if (!this.#nodes.has(id)) {
      this.#nodes.set(id, { ...parts, deps: [], faults: [] })
      finish(this.#nodes.get(id))
    }
    return this.#nodes.get(id)
  }

  ofNeed (need: Need, from: Place): Node {
    const node: Node = { kind: need.as, need, place: from, scope: 'transient', deps: [], faults: [] }
    const fault = (code: string, key: string) => node.faults.push({ code, key, cause: key, culprit: need })
    const isList = need.as === 'allOf' || need.as === 'mapOf'
    if (isList) node.deps = this.#contributions(need, from).map((statement) => this.ofStatement(statement))
    else if (need.as === 'bad setting') fault('DI_INVALID_SETTING', 'BAD')
    else if (need.as === 'absent setting') fault('DI_MISSING_BINDING', 'ABSENT')
    else if (need.as !== 'setting') {
      const target = this.#ofKey(need.key, from)
      if (target !== undefined) node.deps = [target]
      else if (need.as !== 'optional') fault('DI_MISSING_BINDING', nameOfKey(need.key))
    }
    return node
  }

  #ofKey (key: number, from: Place): Node | undefined {
    const binding = this.bindingOf(key, from)
    if (binding !== undefined) return this.ofStatement(binding)

    const { declared, isBridged } = this.blueprint.keys[key]
    const name = nameOfKey(key)
    if (isBridged) {
      return this.#once(name, { kind: 'bridged', name, label: name, place: 'root', scope: 'transient' }, () => {})
    }
    if (declared === undefined) return undefined
    const givers = this.#placesThatGiveTo(key, from, new Set())
    const place = placesSeenFrom(from).find((place) => givers.includes(place)) ?? 'root'
    const { scope = 'transient', isDisposable } = declared
    const parts = { kind: 'class', name, label: name, place, scope, isDisposable } as const
    return this.#once(`${name} in ${place}`, parts, (node) => this.#link(node, declared))
  }

  /** The places that give a just-in-time class a dependency, a contribution or an interceptor. */
  #placesThatGiveTo (key: number, from: Place, visited: Set<number>): Place[] {
    const { declared } = this.blueprint.keys[key]
    if (declared === undefined || visited.has(key)) return []
    visited.add(key)
    const interceptors = declared.isMarked ? this.#inForce('intercept', from) : []
    const allNeeds = [declared, ...interceptors].flatMap(({ needs }) => needs)
    return [...interceptors.map(({ place }) => place), ...allNeeds.flatMap((need) => {
      if (need.as.endsWith('setting')) return []
      if (need.as === 'allOf' || need.as === 'mapOf') return this.#contributions(need, from).map(({ place }) => place)
      const binding = this.bindingOf(need.key, from)
      if (binding === undefined) return this.#placesThatGiveTo(need.key, from, visited)
      return [reachOf(binding)]
    })]
  }

  /** A binding or a contribution, inside its decorators. */
  ofStatement (statement: Statement): Node {
    const { key, place, to } = statement
    const declared = isBinding(statement) ? this.blueprint.keys[key].declared : undefined
    const built = to === 'own class' ? declared : statement
    const name = isBinding(statement) ? nameOfKey(key) : nameOfList(key)
    const stated = statement.scope ?? built.scope ?? 'transient'
    const scope = to === 'value' ? 'singleton' : to === 'seed' ? 'request' : stated
    const decorators = this.statements.filter((other) =>
      other.says === 'decorate' && isBinding(statement) && other.key === key && other.place === place)

    const layer = (count: number): Node => {
      const decorator = decorators[count - 1]
      if (decorator !== undefined) {
        const parts = { kind: 'decorator', name, label: decorator.label, place, scope, statement } as const
        return this.#once(decorator, parts, (node) => {
          // A link's scope is known only once all that it leads to is linked.
          Object.defineProperty(node, 'scope', { get: () => scopeBehind(node) })
          node.deps = [layer(count - 1), ...decorator.needs.map((need) => this.ofNeed(need, place))]
        })
      }
      const [kind, label] = to === 'own class' ? ['class', name] as const : [to, statement.label] as const
      const parts = { kind, name, label, place, scope, statement } as const
      return this.#once(statement, { ...parts, isDisposable: built.isDisposable }, (node) => {
        node.faults = faultsOfBinding(statement, declared?.isMarked === true)
          .map((code, index) => ({ code, key: name, cause: `${statement.label}, ${index}`, culprit: statement }))
        node.isOfMarkedClass = declared?.isMarked
        this.#link(node, built)
      })
    }
    return layer(decorators.length)
  }

  #link (node: Node, built: Statement | Blueprint['keys'][number]['declared']): void {
    node.interceptors = built.isMarked === true ? this.#inForce('intercept', node.place) : []
    if (built.isMarked === true && node.interceptors.length === 0) {
      node.faults.push({ code: 'DI_INVALID_BINDING', key: node.name, cause: 'the marker', culprit: built })
    }
    node.deps = [built, ...node.interceptors].flatMap(({ needs }) => needs).map((need) => this.ofNeed(need, node.place))
  }

  /** What an injector's modules ask for, and so what its boot checks. */
  entriesOf (injector: Place): Node[] {
    return this.statements.filter(({ place }) => injectorOf(place) === injector).flatMap((statement) => {
      if (statement.says === 'require') return this.ofNeed(statement.needs[0], statement.place)
      return statement.to === undefined ? [] : this.ofStatement(statement)
    })
  }
}

function displaces (winner: Statement, loser: Statement): boolean {
  if (!isBinding(winner) || !isBinding(loser) || winner.key !== loser.key) return false
  if (winner.says === 'override' && loser.says !== 'override' && loser.place === 'root') return true
  if (loser.says !== 'default') return false
  return winner.place === loser.place ? winner.says !== 'default' : placesSeenFrom(loser.place).includes(winner.place)
}

/** Two identical bindings count once. Most have a class, a function or a value of their own, and so differ. */
function repeats (first: Statement, second: Statement): boolean {
  const isPlainLink = first.to === 'link' && !['forward', 'factoryOf'].includes(first.needs[0].as)
  const isPlain = first.to === 'own class' || (first.to === 'seed' && !first.isDisposable) || isPlainLink
  const meaning = ({ label, needs, ...rest }: Statement) =>
    ({ ...rest, needs: needs.map(({ as, key }) => as.endsWith('setting') ? as : `${as} ${key}`) })
  return isPlain && isDeepStrictEqual(meaning(first), meaning(second))
}

function faultsOfBinding (statement: Statement, isOfMarkedClass: boolean): string[] {
  const { says, to, scope, isDisposable } = statement
  const isFactory = to === 'factory' || to === 'async' || to === 'provided'
  const omitsScope = scope === undefined && (to === 'async' || (isFactory && isDisposable === true))
  const losesMarker = isOfMarkedClass && says !== 'override' && (isFactory || to === 'value')
  const invalid = [omitsScope, losesMarker].filter(Boolean).map(() => 'DI_INVALID_BINDING')
  return to === 'undeclared class' ? ['DI_UNDECLARED'] : invalid
}

/** The scope at the end of a node's wrappers, decorators and unscoped links. A constant counts as a singleton. */
function scopeBehind (start: Node): Lifetime {
  const passed = new Set([start])
  for (const node of passed) {
    const isUnscopedLink = node.kind === 'link' && node.statement.scope === undefined
    const handsOn = ['itself', 'forward', 'optional', 'decorator'].includes(node.kind) || isUnscopedLink
    if (node.kind === 'setting' || (node.kind === 'optional' && node.deps.length === 0)) return 'singleton'
    if (!handsOn || node.deps.length === 0) return node.scope
    passed.add(node.deps[0])
  }
  return 'transient'
}

export function isLazy ({ kind }: Node): boolean {
  return kind === 'provider' || kind === 'factoryOf'
}

/** The nodes given, and all that lies under them, going on only from those that `isOpen`. */
export function reachable (nodes: Node[], isOpen: (node: Node) => boolean = () => true): Node[] {
  const found = new Set(nodes)
  for (const node of found) if (isOpen(node)) node.deps.forEach((dep) => found.add(dep))
  return [...found]
}

/** Whether building it runs an async factory. A singleton's has run at boot. */
export function mustWait (node: Node): boolean {
  const built = reachable([node], (other) => other.scope !== 'singleton' && !isLazy(other))
  return built.some(({ kind, scope }) => kind === 'async' && scope !== 'singleton')
}

/** What an object of the node keeps: its dependencies, and theirs as long as they are transient. */
export function heldBy (nodes: Node[]): Node[] {
  return reachable(nodes, (node) => node.scope === 'transient' && !isLazy(node))
}
