/** What the property tests share. To hunt beyond the fixed cases: `PROPERTY_SEED=7 PROPERTY_RUNS=5000 TAP_TIMEOUT=900 npx tsx <test file>`. */
import fc from 'fast-check'

/** Passes if the property holds in every case, and otherwise prints the smallest case in which it does not. */
export async function holds<Case> (t, runs: number, cases: fc.Arbitrary<Case>, property: (one: Case) => Promise<void>): Promise<void> {
  const { PROPERTY_SEED = 1, PROPERTY_RUNS } = process.env
  const result = await fc.check(fc.asyncProperty(cases, property), { seed: Number(PROPERTY_SEED), numRuns: Number(PROPERTY_RUNS ?? runs) })
  // As comments, and without line separators: tap drops a diagnostic that has one of the awkward names in it.
  if (result.failed) t.comment(`${JSON.stringify(result.counterexample[0])}\n${result.errorInstance}`.replaceAll('\u2028', '\\u2028'))
  t.notOk(result.failed, `it holds in ${result.numRuns} cases from seed ${result.seed}`)
}

/** One of the names, as often as its weight says. It shrinks to the first. */
export function weighted<Name extends string> (weights: Record<Name, number>): fc.Arbitrary<Name> {
  const names = Object.entries<number>(weights).flatMap(([name, weight]) => Array<Name>(weight).fill(name as Name))
  return fc.noBias(fc.nat(names.length - 1)).map((index) => names[index])
}

/** True once in so many times. It shrinks to false. */
export function onceIn (times: number): fc.Arbitrary<boolean> {
  return fc.noBias(fc.nat(times - 1)).map((index) => index === times - 1)
}

export function rarely<T> (times: number, value: fc.Arbitrary<T>): fc.Arbitrary<T | undefined> {
  return fc.tuple(onceIn(times), value).map(([isThere, value]) => isThere ? value : undefined)
}

export function listOf<T> (item: fc.Arbitrary<T>, minLength: number, maxLength: number): fc.Arbitrary<T[]> {
  return fc.array(item, { minLength, maxLength, size: 'max' })
}

/** To be taken modulo the length of a list. */
export const anyIndex = fc.noBias(fc.nat(839))

/** Counts what the random cases reached, so that a generator that stops reaching something fails its test. */
export class Tally {
  readonly #counts = new Map<string, number>()

  add (names: Iterable<string>): void {
    for (const name of new Set(names)) this.#counts.set(name, (this.#counts.get(name) ?? 0) + 1)
  }

  /** Those of the names that fewer cases reached than `least`, with their counts. */
  scarce (names: readonly string[], least: number): string[] {
    return names.filter((name) => (this.#counts.get(name) ?? 0) < least).map((name) => `${name}: ${this.#counts.get(name) ?? 0}`)
  }
}
