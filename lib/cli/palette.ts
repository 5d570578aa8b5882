type Paint = (text: string) => string

export type Palette = Readonly<Record<'good' | 'bad' | 'warning' | 'strong' | 'faint', Paint>>

/** Each stream has its own, since one may be a terminal while the other is a file. */
export interface Palettes {
  readonly out: Palette
  readonly err: Palette
}

/** Colours for a terminal, and plain text for anything else or under NO_COLOR. */
export function paletteFor (stream: { readonly isTTY?: boolean }): Palette {
  const isOn = stream.isTTY === true && (process.env.NO_COLOR ?? '') === '' && process.env.TERM !== 'dumb'
  const paint = (code: number): Paint => (text) => isOn ? `\x1b[${code}m${text}\x1b[0m` : text
  return { good: paint(32), bad: paint(31), warning: paint(33), strong: paint(1), faint: paint(2) }
}
