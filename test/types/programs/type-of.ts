type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends (<T>() => T extends B ? 1 : 2) ? true : false

/** `typeOf(value).is<T>()` compiles only if the value's type is exactly `T`. */
export declare function typeOf<Actual> (value: Actual): {
  is<Expected>(this: Same<Actual, Expected> extends true ? unknown : { actual: Actual, expected: Expected }): void
}

declare const anything: any
declare const text: string
typeOf(text).is<string>()
typeOf(anything).is<string>() // TS2684 actual: any
typeOf(text).is<string | undefined>() // TS2684 actual: string
typeOf(text).is<'narrower'>() // TS2684 actual: string
