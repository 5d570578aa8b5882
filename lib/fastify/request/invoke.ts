export type Callable = (this: any, ...args: any[]) => unknown

/** Calls `fn` with exactly `count` arguments. Unlike a spread, it makes no array. */
export function invoke (
  fn: Callable, self: unknown, count: number, a?: unknown, b?: unknown, c?: unknown, d?: unknown
): unknown {
  switch (count) {
    case 0: return fn.call(self)
    case 1: return fn.call(self, a)
    case 2: return fn.call(self, a, b)
    case 3: return fn.call(self, a, b, c)
    default: return fn.call(self, a, b, c, d)
  }
}
