/** The amount with its noun, such as `1 binding` or `2 bindings`. */
export function count (amount: number, noun: string): string {
  return `${amount} ${noun}${amount === 1 ? '' : 's'}`
}
