/**
 * The types that check dependencies at compile time. Each is `unknown` if all is well, and otherwise an object type
 * that no argument fits, and whose keys the compiler prints as the explanation.
 */
import type { Dependency, ResolvedList } from './dependency.js'

/** The parameters of each of a constructor's overloads, up to six. An abstract class shows only its last. */
type Overloads<Class, Last> = Class extends {
  new (...a: infer A): unknown
  new (...b: infer B): unknown
  new (...c: infer C): unknown
  new (...d: infer D): unknown
  new (...e: infer E): unknown
  new (...f: infer F): unknown
} ? A | B | C | D | E | F : Last

type Tail<List> = List extends readonly [unknown?, ...infer Rest] ? Rest : []

/** Names one parameter only, because the compiler cuts a long type short. The length of `Position` counts from 1. */
type FirstDifference<Given, Taken extends readonly unknown[], Position extends unknown[] = [unknown]> =
  Given extends readonly [infer First, ...infer Rest]
    ? Taken extends readonly []
      ? { parameter: Position['length'], 'the inject list gives': First, 'but the constructor takes': 'nothing' }
      : [First] extends [Taken[0]]
          ? FirstDifference<Rest, Tail<Taken>, [...Position, unknown]>
          : { parameter: Position['length'], 'the inject list gives': First, 'but the constructor takes': Taken[0] }
    : { parameter: Position['length'], 'the inject list gives': 'nothing', 'but the constructor takes': Taken[0] }

/** A constructor that declares no parameters accepts any list, since it may read `arguments`. */
type Taking<Given, Taken> =
  Taken extends readonly [] ? unknown
    : [Given] extends [Taken] ? unknown
        : Taken extends readonly unknown[] ? FirstDifference<Given, Taken> : never

/** Checks a list against a class's constructor. A list that is not written `as const` passes. */
export type Fitting<Deps extends readonly unknown[], Class> =
  number extends Deps['length'] ? unknown
    : Class extends abstract new (...parameters: infer Last) => unknown
      ? Taking<ResolvedList<Deps>, Overloads<Class, Last>>
      : unknown

/**
 * Every function has a `prototype` of type `any`, so to the compiler a function that is no class is a `ClassKey`.
 * One that was written with `function` does work as a key, so only one that looks like a bare `forward` is refused.
 */
type FunctionMistake<D> =
  D extends abstract new (...parameters: any[]) => unknown ? unknown
    : D extends () => Dependency
      ? { 'a function is not a key: pass the key itself, or forward(() => Key)': never }
      : unknown

type Mistake<D> =
  D extends { readonly inject: infer Deps extends readonly unknown[] } ? Fitting<Deps, D> : FunctionMistake<D>

// The checks below look their result up by a verdict, where a conditional type would be shorter. No argument fits a
// conditional type of a user's own type parameter, but the compiler takes a verdict from that parameter's constraint.
// So a generic wrapper around `get` or `injected` compiles.

interface Outcomes<Explanation> {
  passes: unknown
  fails: Explanation
}

type Verdict<Result> = unknown extends Result ? 'passes' : 'fails'
type KeyVerdict<D> = D extends unknown ? Verdict<FunctionMistake<D>> : never
type DependencyVerdict<D> = D extends unknown ? Verdict<Mistake<D>> : never
type ListVerdict<Deps> = Deps extends readonly unknown[]
  ? 'fails' extends { [I in keyof Deps]: Verdict<Mistake<Deps[I]>> }[number] ? 'fails' : 'passes'
  : 'passes'

/** Refuses a function that is no class. It does not read the class's list, which may lead back to the caller's. */
export type NoFunction<D> = Outcomes<FunctionMistake<D>>[KeyVerdict<D>]

/** Checks a class's `static inject` against its constructor, and refuses a function that is no class. */
export type Checked<D> = Outcomes<Mistake<D>>[DependencyVerdict<D>]

/** A list of dependencies, each `Checked`. */
export type CheckedList<Deps extends readonly unknown[]> =
  Deps & Outcomes<{ readonly [I in keyof Deps]: Checked<Deps[I]> }>[ListVerdict<Deps>]
