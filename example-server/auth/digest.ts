import { createHash } from 'node:crypto'

/** Keys are stored and compared as digests, so that neither the database nor a comparison's timing gives one away. */
export function digest (key: string): string {
  return createHash('sha256').update(key).digest('hex')
}
