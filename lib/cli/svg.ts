import { findInstalled } from './installed.js'
import { Misuse } from './outcome.js'

/** The part of @viz-js/viz that is used. It is an optional peer, so its own types may be absent. */
interface Viz {
  instance (): Promise<{ renderString (dot: string, options: { format: string }): string }>
}

/** Lays a picture out with the Graphviz that is installed beside the user's file, or else beside this package. */
export async function toSvg (dot: string, file: string): Promise<string> {
  const path = findInstalled('@viz-js/viz', file, __filename)
  if (path === undefined) {
    throw new Misuse('--format svg needs the package @viz-js/viz.\n' +
      'Run npm install --save-dev @viz-js/viz, or pipe --format dot into Graphviz: dot -Tsvg.')
  }
  const viz = await (require(path) as Viz).instance()
  try {
    return viz.renderString(dot, { format: 'svg' })
  } catch (error) {
    const { message } = error as Error
    throw new Misuse(`Graphviz could not lay the graph out: ${message}\nDraw less of it with --focus <key name>.`)
  }
}
