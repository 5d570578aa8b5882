/** The wording of the faults that are found by following dependencies. Each shows the path that leads to it. */
import type { DiErrorCode } from './codes.js'
import { adviceForUndeclared } from './declaration-faults.js'
import {
  keysAlong, leadingTo, neededBy, showPath, type DependencyPath, type Fault, type Locate, type Step
} from './fault.js'
import { advice, type FaultText } from './module-faults.js'
import { nearest } from './nearest.js'
import type { Source } from './source.js'

const MAX_OTHER_DEPENDENTS = 3

/** A fault whose key is the last one on the path. */
function along (code: DiErrorCode, path: DependencyPath, lines: Fault['lines']): Fault {
  const keys = keysAlong(path)
  return { code, key: keys.at(-1), path: keys, lines }
}

/** A fault whose key is the first one on the path. */
function headedBy (code: DiErrorCode, path: DependencyPath, lines: Fault['lines']): Fault {
  return { ...along(code, path, lines), key: path[0].name }
}

/** Shows a path whose fault lies in the whole chain, and not in one parameter. */
function showWithoutSites (path: DependencyPath, at: Locate): string {
  return showPath(path.map(({ name, source }) => ({ name, source })), at)
}

function showStep (step: Step | undefined, at: Locate): string {
  return step === undefined ? 'a dependency' : `${step.name}${at(step.source)}`
}

/** A binding that the user may have meant instead of a missing one. */
export interface Lookalike {
  readonly relation: 'variant' | 'namesake' | 'hidden' | 'nested' | 'contributed'
  readonly name: string
  readonly source: Source | undefined
}

export function showLookalike ({ relation, name, source }: Lookalike, at: Locate): string {
  const place = at(source, ' at')
  switch (relation) {
    case 'variant':
      return `Did you mean ${name}${at(source, ', bound at')}?`
    case 'namesake':
      return `A different key with the same name is bound${place}. Keys are compared by identity, so import that one.`
    case 'hidden':
      return `${name} is bound${place}, but hidden in a private module. Add binder.expose(${name}) there.`
    case 'nested':
      return `${name} is bound${place}, but only in a nested registration, and it is needed outside that one.\n` +
        `Ask for optional(${name}), or move the hook or route into an enclosing plugin whose routes all have ${name}.`
    case 'contributed':
      return `${name} has multibind contributions${at(source)}. Did you mean allOf(${name})?`
  }
}

/** If one of the lookalikes could be a typo of the name, the others are left out. */
function likeliest (name: string, lookalikes: readonly Lookalike[]): readonly Lookalike[] {
  const close = nearest(name, lookalikes.map((lookalike) => lookalike.name))
  return close.length === 0 ? lookalikes : lookalikes.filter((lookalike) => close.includes(lookalike.name))
}

function alsoNeededBy (others: DependencyPath, at: Locate): string {
  if (others.length === 0) return ''
  const shown = others.slice(0, MAX_OTHER_DEPENDENTS).map((step) => showStep(step, at))
  const left = others.length - shown.length
  return `Also needed by ${shown.join(', ')}${left > 0 ? ` and ${left} more` : ''}`
}

/** Why nothing gives a key. For a class that declares nothing, it holds that class. */
export type Absence = 'token' | 'explicit only' | 'fastify' | { readonly undeclared: Function }

function howToBind (name: string, absence: Absence): string {
  switch (absence) {
    case 'token':
      return `Bind it in a module, as with binder.bind(${name}).toValue(...), or ask for optional(${name}).`
    case 'explicit only':
      return `requireExplicitBindings() is on, so add binder.bind(${name}) to a module.`
    case 'fastify':
      return 'The plugin binds it. In a script, add binder.bind(FASTIFY).toValue(app) to a module.'
    default:
      return adviceForUndeclared(absence.undeclared, name)
  }
}

export function missingBinding (
  path: DependencyPath,
  others: DependencyPath,
  absence: Absence,
  lookalikes: readonly Lookalike[]
): Fault {
  const { name } = path.at(-1) as Step
  const guesses = likeliest(name, lookalikes)
  return along('DI_MISSING_BINDING', path, (at) => [
    `nothing is bound to ${name}.`,
    neededBy(path, at),
    alsoNeededBy(others, at),
    ...(guesses.length > 0 ? guesses.map((guess) => showLookalike(guess, at)) : [howToBind(name, absence)])
  ])
}

export function missingSetting (
  path: DependencyPath,
  others: DependencyPath,
  guesses: readonly string[],
  hasSources: boolean
): Fault {
  const { name } = path.at(-1) as Step
  const fix = hasSources
    ? `Set it, give it a default in bindSettings, or ask for optional(setting('${name}')).`
    : 'No module calls binder.bindSettings(process.env).'
  return along('DI_MISSING_BINDING', path, (at) => [
    `no source has the setting ${name}.`,
    neededBy(path, at),
    alsoNeededBy(others, at),
    guesses.length > 0 ? `Did you mean ${guesses.join(' or ')}? Names match exactly.` : '',
    fix
  ])
}

export function invalidSetting (path: DependencyPath, text: FaultText, source: Source | undefined): Fault {
  return along('DI_INVALID_SETTING', path, (at) => {
    const place = at(source, ', from the bindSettings at')
    return [
      `the setting ${path.at(-1)?.name}${place === '' ? '' : `${place},`} ${text.what}.`,
      neededBy(path, at),
      advice(text, at)
    ]
  })
}

/** The path ends at whoever lists the bad dependency. It is empty if that was given to `get`. */
export function invalidKey (path: DependencyPath, text: FaultText): Fault {
  const holder = path.at(-1)
  if (holder === undefined) {
    return { code: 'DI_INVALID_KEY', lines: (at) => [`the injector was asked for ${text.what}.`, advice(text, at)] }
  }
  const site = holder.site === undefined ? '' : `, ${holder.site},`
  return along('DI_INVALID_KEY', path, (at) => [
    `${showStep(holder, at)}${site} asks for ${text.what}.`,
    leadingTo(path, at),
    advice(text, at)
  ])
}

/** The same, for a dependency that has a bad option. */
export function invalidOptionOf (path: DependencyPath, text: FaultText): Fault {
  return { ...invalidKey(path, text), code: 'DI_INVALID_OPTION' }
}

/** The last step of the path is itself wrong. */
export function faultyStep (
  code: 'DI_INVALID_BINDING' | 'DI_UNDECLARED' | 'DI_TOO_DEEP',
  path: DependencyPath,
  text: FaultText
): Fault {
  return along(code, path, (at) => [
    `${showStep(path.at(-1), at)} ${text.what}.`,
    leadingTo(path, at),
    advice(text, at)
  ])
}

/** `entry` leads to the loop. It is shown if none of the loop's own classes has a file and line. */
export function cycle (loop: DependencyPath, entry: DependencyPath): Fault {
  return along('DI_CYCLE', loop, (at) => [
    `${loop[0].name} depends on itself.`,
    showWithoutSites(loop, at),
    loop.every((step) => step.source === undefined) ? neededBy(entry, at) : '',
    howToBreak(loop)
  ])
}

function howToBreak (loop: DependencyPath): string {
  // A provider cannot help here, because nothing could call it before the id is known.
  const needsId = loop.findIndex((step) => step.needsScopeId === true)
  if (needsId >= 0) {
    const [keyed, id] = [loop[needsId].name, loop[needsId + 1].name]
    return `${id} is the id of the scope that ${keyed} is in. Work it out from objects outside that scope.`
  }
  // A link has no site, and no code that could call a provider.
  const index = loop.findLastIndex((step) => step.site !== undefined)
  if (index < 0) return 'Bind one of them to a class, a value or a factory.'
  const { name, site } = loop[index]
  const later = `Let ${name}, ${site}, ask for provider(${loop[index + 1].name}) and call it later`
  return loop.length > 2 ? `${later}, or move what they share into a class of its own.` : `${later}.`
}

export function tooDeep (chain: DependencyPath, limit: number): Fault {
  return headedBy('DI_TOO_DEEP', chain, (at) => [
    `${chain[0].name} heads a chain of dependencies more than ${limit} deep.`,
    showWithoutSites(chain, at),
    'Shorten the chain, or cut it with a provider.'
  ])
}

export function wrappersTooDeep (path: DependencyPath): Fault {
  return along('DI_TOO_DEEP', path, (at) => [
    'a dependency is wrapped without end.',
    showPath(path, at),
    'Look for a forward that returns itself.'
  ])
}

export function tooWide (path: DependencyPath, count: number, limit: number): Fault {
  return faultyStep('DI_TOO_DEEP', path, {
    what: `lists ${count} dependencies, and one call can take ${limit}`,
    fix: 'Contribute them to one key with multibind, and ask for allOf(Key), which has no limit.'
  })
}

/** A scope as a message needs it. A custom or keyed scope is `named`, whatever its name is. */
export interface ScopeInWords {
  readonly kind: 'singleton' | 'request' | 'named'
  readonly name: string
}

/** A long-lived object that would keep a short-lived one. */
export interface Mismatch {
  /** From the long-lived object to what it would keep. */
  readonly holding: DependencyPath
  /** From something that nothing needs to the long-lived object. */
  readonly entry: DependencyPath
  readonly holderScope: ScopeInWords
  readonly heldScope: ScopeInWords
  /** What the holder lists, if that is a wrapper and so not a step of the path. */
  readonly asked: string | undefined
  /** Whether the holder has a hook that only a singleton may have, so that it cannot change its scope. */
  readonly startsOrStops: boolean
}

export function scopeMismatch (mismatch: Mismatch): Fault {
  const { holding, entry, holderScope, heldScope, startsOrStops, asked = holding[1].name } = mismatch
  const holder = holding[0].name
  const held = holding.at(-1)?.name
  const isSingleton = holderScope.kind === 'singleton'
  const holdsRequest = heldScope.kind === 'request'
  const subject = isSingleton ? `the singleton ${holder}` : `${holder}, in the scope ${holderScope.name},`
  const kept = holdsRequest ? `one request's ${held}` : `one ${held} of the scope ${heldScope.name}`
  const until = isSingleton ? 'for ever' : `after that ${holdsRequest ? 'request' : 'scope'} has ended`
  const fittingScope = holdsRequest ? 'Scopes.request' : `the scope ${heldScope.name}`
  const fix = startsOrStops
    ? `For a timer or a worker, inject task([${asked}], fn). For use during a request, inject provider(${asked}).`
    : `Bind ${holder} in ${fittingScope}, or inject provider(${asked}).`
  return headedBy('DI_SCOPE_MISMATCH', holding, (at) => [
    `${subject} would keep ${kept} ${until}.`,
    showWithoutSites(holding, at),
    holding[0].source === undefined ? neededBy(entry, at) : '',
    fix
  ])
}

export function ambientTooLate (holding: DependencyPath): Fault {
  const holder = holding[0].name
  return headedBy('DI_SCOPE_MISMATCH', holding, (at) => [
    `${holder} looks up the running request's ${holding.at(-1)?.name}, ` +
      'but was first seen after boot, when requests were not being tracked.',
    showWithoutSites(holding, at),
    `Bind ${holder} in a module, or pass the option ambient: true.`
  ])
}

/** `text` is the one about a second installed copy of this package. */
export function foreignInjector (text: FaultText): Fault {
  return { code: 'DI_INVALID_OPTION', lines: (at) => [`inspect() was given ${text.what}.`, advice(text, at)] }
}
