import { createRequire } from 'node:module'
import { resolve } from 'node:path'

/** Where a package is, as the first of these files that can see it would load it. */
export function findInstalled (name: string, ...files: string[]): string | undefined {
  for (const file of files) {
    try {
      return createRequire(resolve(file)).resolve(name)
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'MODULE_NOT_FOUND') throw error
    }
  }
  return undefined
}
