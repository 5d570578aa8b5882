/** The wording of the warnings. Each ends with the way to state what was meant, which silences it. */
import { keysAlong, leadingTo, showPath, type DependencyPath, type Fault } from './fault.js'
import { advice, type FaultText } from './module-faults.js'
import type { Source } from './source.js'

/** `path` leads to the binding that builds the subclass, or a class below it. */
export function inheritedList (subclass: string, base: string, path: DependencyPath): Fault {
  return {
    code: 'DI_INHERITED_LIST',
    key: subclass,
    path: keysAlong(path),
    lines: (at) => [
      `${subclass}${at(path.at(-1)?.source)} has a constructor of its own, ` +
        `but gets the dependencies that ${base} lists.`,
      leadingTo(path, at),
      `Give ${subclass} its own list. If it takes the same as ${base}, repeat that list in ${subclass}.`
    ]
  }
}

/** The two paths lead from the intercepted class to the one that states no scope. */
export function unshared (viaInterceptor: DependencyPath, viaClass: DependencyPath): Fault {
  const [wrapped] = viaClass
  const needed = viaClass[viaClass.length - 1]
  return {
    code: 'DI_UNSHARED',
    key: needed.name,
    path: keysAlong(viaClass),
    lines: (at) => [
      `${needed.name}${at(needed.source)} states no scope, so ${wrapped.name} and its interceptor each get their own.`,
      `Needed by ${showPath(viaClass, at)}`,
      `And by ${showPath(viaInterceptor, at)}`,
      `To share one, give ${needed.name} a scope, such as Scopes.request. If two are meant, state Scopes.transient.`
    ]
  }
}

/** `path` leads from the holder of the task to the seed. */
export function unseededTask (path: DependencyPath): Fault {
  const { name } = path[path.length - 1]
  return {
    code: 'DI_NOT_SEEDED',
    key: name,
    path: keysAlong(path),
    lines: (at) => [
      `a task needs the seed ${name} and has no seed option, so each call of it will fail.`,
      `Needed by ${showPath(path, at)}`,
      `A task shares nothing with a request. Seed ${name} in the task's option seed, or ask for optional(${name}).`
    ]
  }
}

/** `other` is the place of the class that has the same name. */
export function staleOverride (name: string, source: Source, other: Source | undefined): Fault {
  return {
    code: 'DI_STALE_OVERRIDE',
    key: name,
    lines: (at) => [
      `nothing needs the override of ${name}${at(source)}, but the application has another class of that name` +
        `${at(other)}.`,
      'The file was probably loaded twice: after a reset of modules, or from both the source and the build.',
      `Import the class that the application imports. If this one is meant, add binder.requireBinding(${name}).`
    ]
  }
}

/** Something that was stated and has no effect. */
export function ignored (subject: string, text: FaultText, source: Source | undefined, key?: string): Fault {
  return { code: 'DI_IGNORED', key, lines: (at) => [`${subject}${at(source)} ${text.what}.`, advice(text, at)] }
}

/** The texts for `ignored`. */
export const NO_EFFECT = {
  disposerInCustomScope: (scope: string): FaultText => ({
    what: `has onDispose, which is never called, because the scope ${scope} owns what it keeps`,
    fix: "Remove onDispose, and dispose the object in the scope's function. Or use a built-in scope or a keyedScope."
  }),
  scopeOnValue: (scope: string): FaultText => ({
    what: `is in the scope ${scope}, but toValue gives the same value everywhere`,
    fix: 'For a new value in each scope, use toFactory. Otherwise remove the scope.'
  }),
  scopeOnLink: (scope: string, target: string, targetScope: string): FaultText => ({
    what: `is in the scope ${scope}, but gives the object of ${target}, which is in the scope ${targetScope}`,
    fix: 'For objects of its own, use toClass in place of to. Otherwise remove the scope.'
  }),
  scopeOnAssisted: (scope: string): FaultText => ({
    what: `states the scope ${scope}, but has assisted() parameters, so its factory builds a new one on each call`,
    fix: 'Remove the scope from the class.'
  }),
  shadowedStatic: (field: 'inject' | 'scope'): FaultText => ({
    what: `has a static ${field} that is never read, because its @injectable() gives another ${field}`,
    fix: 'Remove one of the two.'
  }),
  nothingToInject: {
    what: 'was given an object with no injected field or method',
    fix: 'Mark them with @inject or list them in static injectMembers, or remove the call.'
  },
  nothingStaticToInject: {
    what: 'was given a class with no injected static field or method',
    fix: 'Mark them with @inject, or remove the call. static injectMembers names the members of objects only.'
  },
  surplusArguments: {
    what: 'was given more arguments than it takes, and the last ones are never read',
    fix: 'Remove them. To say the same of several things, make one call for each.'
  }
}
