/** Finds what a module or a class states, and that has no effect. */
import { declarationOf } from '../../declare/declaration.js'
import { usesOn } from '../../declare/decorator-uses.js'
import type { InjectableOptions } from '../../declare/decorators.js'
import { membersOf } from '../../declare/members.js'
import type { FaultText } from '../../errors/module-faults.js'
import { classOf, isArray, peek } from '../../errors/opaque.js'
import { ignored, NO_EFFECT } from '../../errors/warning-faults.js'
import { isWrapper } from '../../keys/dependency.js'
import { isKey, nameOf, type ClassKey } from '../../keys/key.js'
import { CustomScope, isScope, Scopes } from '../../keys/scopes.js'
import { causeOf, everyElementIn, type ElementOf } from '../../modules/elements.js'
import type { Findings } from '../check/findings.js'
import type { Level } from '../model/level.js'
import { NO_HOOKS, type Node } from '../model/node.js'

/** Looks at the scopes, hooks and declarations of the new nodes. */
export function warnOfIgnoredBindings (findings: Findings): void {
  // A decorator, or a link with a hook, takes the scope of its target. That scope then has an effect after all.
  const followers = findings.nodes.filter((node) => node.statedScope === 'of target')
  const followed = new Set(followers.map((node) => node.edges[0]?.node.analysis.finalTarget))

  for (const node of findings.nodes) {
    if (node.pendingFaults !== undefined) continue
    const { element, type, name, source } = node
    if (element !== undefined) {
      const text = ignoredDisposer(node) ?? (followed.has(node) ? undefined : ignoredScope(node, element))
      if (text !== undefined) findings.add(causeOf(element, 'ignored'), () => ignored(name, text, source, name))
    }
    if (type !== undefined) {
      const text = shadowedStatic(type) ?? scopeOnAssisted(node, type)
      if (text !== undefined) findings.add([type, 'ignored'], () => ignored(nameOf(type), text, source, nameOf(type)))
    }
  }
}

/** Looks at the calls of the binder that made a new injector. */
export function warnOfIgnoredCalls (findings: Findings, level: Level): void {
  for (const element of everyElementIn(level.elements)) {
    const { surplusIn, source } = element
    if (surplusIn !== undefined) {
      const key = 'key' in element ? nameOf(element.key) : undefined
      findings.add(causeOf(element, 'surplus'), () => ignored(surplusIn, NO_EFFECT.surplusArguments, source, key))
    }
    if (element.type === 'injection' && fillsNothing(element)) {
      findings.add(causeOf(element, 'fills nothing'), () => element.isStatic
        ? ignored('requestStaticInjection()', NO_EFFECT.nothingStaticToInject, source)
        : ignored('requestInjection()', NO_EFFECT.nothingToInject, source))
    }
  }
}

function ignoredDisposer ({ hooks, analysis: { scope } }: Node): FaultText | undefined {
  if (hooks.onDispose === undefined || !(scope instanceof CustomScope)) return undefined
  return NO_EFFECT.disposerInCustomScope(scope.name)
}

/** A scope cannot make more objects than the binding's target does. With a hook, it says when the hook runs. */
function ignoredScope (node: Node, { scope }: ElementOf<'binding'>): FaultText | undefined {
  // An override may repeat the scope of the binding that it stands in for.
  if (scope === undefined || scope === Scopes.singleton || node.hooks !== NO_HOOKS || node.isOverride) return undefined
  if (node.origin === 'value') return NO_EFFECT.scopeOnValue(String(scope))
  if (node.origin !== 'link') return undefined

  const target = node.edges[0].node.analysis.finalTarget
  const targetScope = target.analysis.scope
  const isShorter = targetScope === Scopes.singleton || (scope === Scopes.transient && targetScope !== Scopes.transient)
  // An override may stand in for a class that does live so short.
  if (!isShorter || target.type === undefined || target.isOverride) return undefined
  return NO_EFFECT.scopeOnLink(String(scope), target.name, String(targetScope))
}

function scopeOnAssisted ({ isAssisted, element }: Node, type: ClassKey): FaultText | undefined {
  if (!isAssisted || element?.scope !== undefined) return undefined
  const { scope, scopeOwner } = declarationOf(type)
  // A scope that is inherited may be there for the other subclasses.
  if (scopeOwner !== type || scope === undefined || scope === Scopes.transient) return undefined
  return NO_EFFECT.scopeOnAssisted(String(scope))
}

/** The options of `@injectable` win over static fields. A field that is not ours may belong to another library. */
function shadowedStatic (type: ClassKey): FaultText | undefined {
  const decorator = usesOn(type).findLast((use) => use.decorator === 'injectable')
  if (decorator === undefined) return undefined
  const { scope, inject } = (decorator.values[0] ?? {}) as InjectableOptions
  const ownStatic = (name: string): unknown => Object.hasOwn(type, name) ? peek(type, name) : undefined

  const staticScope = ownStatic('scope')
  if (scope !== undefined && isScope(staticScope) && staticScope !== scope) return NO_EFFECT.shadowedStatic('scope')
  const staticList = ownStatic('inject')
  if (!isListOfDependencies(inject) || !isListOfDependencies(staticList)) return undefined
  // The lists are compared by name, because some wrappers are new objects each time.
  const isSame = inject.length === staticList.length && inject.every(({ name }, at) => name === staticList[at].name)
  return isSame ? undefined : NO_EFFECT.shadowedStatic('inject')
}

function isListOfDependencies (value: unknown): value is ReadonlyArray<{ readonly name: string }> {
  return isArray(value) && value.every((item) => isKey(item) || isWrapper(item))
}

function fillsNothing ({ target, isStatic }: ElementOf<'injection'>): boolean {
  const mistakes: FaultText[] = []
  return membersOf(isStatic ? target : classOf(target), isStatic, mistakes).length === 0 && mistakes.length === 0
}
