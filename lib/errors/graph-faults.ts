/** The wording of the faults that are found by following dependencies. Each is told along its trail. */
import type { DiErrorCode } from './codes.js'
import { adviceForUndeclared } from './declaration-faults.js'
import { keysAlong, leadingTo, neededBy, showTrail, type Fault, type Locate, type Step, type Trail } from './fault.js'
import { advice, type Problem } from './module-faults.js'
import { nearest } from './nearest.js'
import type { Source } from './source.js'

/** A binding that the user may have meant instead of a missing one. */
export interface Lookalike {
  readonly relation: 'variant' | 'namesake' | 'hidden' | 'contributed'
  readonly name: string
  readonly source: Source | undefined
}

export function showLookalike ({ relation, name, source }: Lookalike, at: Locate): string {
  switch (relation) {
    case 'variant': return `Did you mean ${name}${at(source, ', bound at')}?`
    case 'namesake': return `A different key with the same name is bound${at(source, ' at')}. Keys are compared by identity, so import that one.`
    case 'hidden': return `${name} is bound${at(source, ' at')}, but hidden in a private module. Add binder.expose(${name}) there.`
    case 'contributed': return `${name} has multibind contributions${at(source)}. Did you mean allOf(${name})?`
  }
}

function along (code: DiErrorCode, trail: Trail, lines: Fault['lines']): Fault {
  const path = keysAlong(trail)
  return { code, key: path.at(-1), path, lines }
}

/** For a fault of the whole chain, which no one parameter is to blame for. */
function showWithoutSites (trail: Trail, at: Locate): string {
  return showTrail(trail.map(({ name, source }) => ({ name, source })), at)
}

/** Leaves out the other variants of a key once one of them looks like a slip of the pen. */
function likeliest (name: string, lookalikes: readonly Lookalike[]): readonly Lookalike[] {
  const close = nearest(name, lookalikes.map((lookalike) => lookalike.name))
  return close.length === 0 ? lookalikes : lookalikes.filter((lookalike) => close.includes(lookalike.name))
}

function alsoNeededBy (others: Trail, at: Locate): string {
  if (others.length === 0) return ''
  const shown = others.slice(0, 3).map((step) => `${step.name}${at(step.source)}`).join(', ')
  return `Also needed by ${shown}${others.length > 3 ? ` and ${others.length - 3} more` : ''}`
}

/** Why nothing gives a key. For a class that declares nothing, it is that class. */
export type Absence = 'token' | 'explicit only' | 'fastify' | { readonly undeclared: Function }

export function missingBinding (trail: Trail, others: Trail, absence: Absence, lookalikes: readonly Lookalike[]): Fault {
  const { name } = trail.at(-1) as Step
  const fixes = {
    token: `Bind it in a module with binder.bind(${name}), or ask for optional(${name}).`,
    'explicit only': `requireExplicitBindings() is on, so add binder.bind(${name}) to a module.`,
    fastify: 'The plugin binds it. In a script, add binder.bind(FASTIFY).toValue(app) to a module.'
  }
  const fix = typeof absence === 'string' ? fixes[absence] : adviceForUndeclared(absence.undeclared, name)
  return along('DI_MISSING_BINDING', trail, (at) => [
    `nothing is bound to ${name}.`,
    neededBy(trail, at),
    alsoNeededBy(others, at),
    ...(lookalikes.length > 0 ? likeliest(name, lookalikes).map((lookalike) => showLookalike(lookalike, at)) : [fix])
  ])
}

export function missingSetting (trail: Trail, others: Trail, guesses: readonly string[], hasSources: boolean): Fault {
  const { name } = trail.at(-1) as Step
  const fix = hasSources ? `Set it, give it a default in bindSettings, or ask for optional(setting('${name}')).` : 'No module calls binder.bindSettings(process.env).'
  return along('DI_MISSING_BINDING', trail, (at) => [
    `no source has the setting ${name}.`,
    neededBy(trail, at),
    alsoNeededBy(others, at),
    guesses.length > 0 ? `Did you mean ${guesses.join(' or ')}? Names match exactly.` : '',
    fix
  ])
}

export function invalidSetting (trail: Trail, problem: Problem, source: Source | undefined): Fault {
  return along('DI_INVALID_SETTING', trail, (at) => [
    `the setting ${trail.at(-1)?.name}${at(source, ', from the bindSettings at')}${at(source) === '' ? '' : ','} ${problem.what}.`,
    neededBy(trail, at),
    advice(problem, at)
  ])
}

/** The trail ends at whoever holds the bad key. */
export function invalidKey (trail: Trail, problem: Problem): Fault {
  const asker = trail.at(-1)
  if (asker === undefined) return { code: 'DI_INVALID_KEY', lines: (at) => [`the injector was asked for ${problem.what}.`, advice(problem, at)] }
  return along('DI_INVALID_KEY', trail, (at) => [
    `${asker.name}${at(asker.source)}${asker.site === undefined ? '' : `, ${asker.site},`} asks for ${problem.what}.`,
    leadingTo(trail, at),
    advice(problem, at)
  ])
}

/** The path ends at whoever holds a dependency with a bad option. */
export function invalidOptionOf (path: Trail, text: Problem): Fault {
  return { ...invalidKey(path, text), code: 'DI_INVALID_OPTION' }
}

/** The last step of the trail is itself wrong. */
export function faultyStep (code: 'DI_INVALID_BINDING' | 'DI_UNDECLARED', trail: Trail, problem: Problem): Fault {
  return along(code, trail, (at) => [`${trail.at(-1)?.name}${at(trail.at(-1)?.source)} ${problem.what}.`, leadingTo(trail, at), advice(problem, at)])
}

/** `entry` leads to the cycle, and is shown if the cycle's own classes have no place. */
export function cycle (loop: Trail, entry: Trail): Fault {
  return along('DI_CYCLE', loop, (at) => [
    `${loop[0].name} depends on itself.`,
    showWithoutSites(loop, at),
    loop.every((step) => step.source === undefined) ? neededBy(entry, at) : '',
    howToBreak(loop)
  ])
}

function howToBreak (loop: Trail): string {
  // A link has no site, and no code that could call a provider.
  const index = loop.findLastIndex((step) => step.site !== undefined)
  if (index < 0) return 'Bind one of them to a class, a value or a factory.'
  const { name, site } = loop[index]
  const later = `Let ${name}, ${site}, ask for provider(${loop[index + 1].name}) and call it later`
  return loop.length > 2 ? `${later}, or move what they share into a class of its own.` : `${later}.`
}

export function tooDeep (trail: Trail, limit: number): Fault {
  return {
    ...along('DI_TOO_DEEP', trail, (at) => [
      `${trail[0].name} heads a chain of dependencies more than ${limit} deep.`,
      showWithoutSites(trail, at),
      'Shorten the chain, or cut it with a provider.'
    ]),
    key: trail[0].name
  }
}

export function wrappersTooDeep (trail: Trail): Fault {
  return along('DI_TOO_DEEP', trail, (at) => ['a dependency is wrapped without end.', showTrail(trail, at), 'Look for a forward that returns itself.'])
}

export function tooWide (path: Trail, count: number, limit: number): Fault {
  return along('DI_TOO_DEEP', path, (at) => [
    `${path.at(-1)?.name}${at(path.at(-1)?.source)} lists ${count} dependencies, and one call can take ${limit}.`,
    leadingTo(path, at),
    'Contribute them to one key with multibind, and ask for allOf(Key), which has no limit.'
  ])
}

/** A scope as a message needs it. A custom or keyed scope is `named`, whatever its name is. */
export interface ScopeInWords {
  readonly kind: 'singleton' | 'request' | 'named'
  readonly name: string
}

/** A long-lived object that would keep a short-lived one. */
export interface Mismatch {
  /** From the long-lived object to what it would keep. */
  readonly holding: Trail
  /** From something that nothing needs to the long-lived object. */
  readonly entry: Trail
  readonly holderScope: ScopeInWords
  readonly heldScope: ScopeInWords
  /** What the holder lists, if that is a wrapper and so not a step of the path. */
  readonly asked: string | undefined
}

export function scopeMismatch ({ holding, entry, holderScope, heldScope, asked = holding[1].name }: Mismatch): Fault {
  const holder = holding[0].name
  const held = holding.at(-1)?.name
  const isSingleton = holderScope.kind === 'singleton'
  const holdsRequest = heldScope.kind === 'request'
  const subject = isSingleton ? `the singleton ${holder}` : `${holder}, in the scope ${holderScope.name},`
  const kept = holdsRequest ? `one request's ${held}` : `one ${held} of the scope ${heldScope.name}`
  const until = isSingleton ? 'for ever' : `after that ${holdsRequest ? 'request' : 'scope'} has ended`
  const fittingScope = holdsRequest ? 'Scopes.request' : `the scope ${heldScope.name}`
  const fault = along('DI_SCOPE_MISMATCH', holding, (at) => [
    `${subject} would keep ${kept} ${until}.`,
    showWithoutSites(holding, at),
    holding[0].source === undefined ? neededBy(entry, at) : '',
    `Bind ${holder} in ${fittingScope}, or inject provider(${asked}).`
  ])
  return { ...fault, key: holder }
}

export function ambientTooLate (holding: Trail): Fault {
  return {
    ...along('DI_SCOPE_MISMATCH', holding, (at) => [
      `${holding[0].name} looks up the running request's ${holding.at(-1)?.name}, but was first seen after boot, when requests were not being tracked.`,
      showWithoutSites(holding, at),
      `Bind ${holding[0].name} in a module, or pass the option ambient: true.`
    ]),
    key: holding[0].name
  }
}
