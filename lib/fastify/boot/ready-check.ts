/** Checks all of an app's entry points at `ready`, and fails the boot with one error for all their faults. */
import { CreationError, type DiError } from '../../errors/di-error.js'
import { toError, type Fault } from '../../errors/fault.js'
import { fromAnotherCopy } from '../../keys/copy.js'
import { settle, type Container, type Need } from '../../runtime/host.js'
import { fits } from '../entries/places.js'
import { noInjector, wrongPlace } from '../faults.js'
import { anyRegistrationOf, registrationOf } from '../registrations.js'
import type { Surveyor } from './surveyor.js'
import type { Uses } from './uses.js'

/** With a `surveyor`, the faults go to it and the boot goes on. */
export async function checkWiring (uses: Uses, roots: readonly Container[], surveyor?: Surveyor): Promise<void> {
  const { needs, faults } = sortUses(uses)
  surveyor?.report(faults, [])
  surveyor?.noteEntryPoints(needs.length)

  const ofUses = surveyor === undefined ? faults.map(toError) : []
  const ofRoots = await Promise.all(roots.map((root) => settleRoot(root, needs)))
  const errors = [...ofUses, ...ofRoots.flat()]
  if (errors.length > 0) throw new CreationError(errors)
}

/** Parts the lists that an injector can check from the uses that are wrong whatever their list. */
function sortUses (uses: Uses): { needs: Need[], faults: Fault[] } {
  const needs: Need[] = []
  const faults: Fault[] = []
  for (const use of uses.all()) {
    if (use.place !== undefined && !fits(use.entry.form, use.place)) {
      faults.push(wrongPlace(use.entry, use.name, use.place))
    }
    if (use.place === 'applicationHook') continue

    for (const { entry, instance, name } of uses.runsOf(use)) {
      const container = registrationOf(instance)?.container
      if (container !== undefined) needs.push({ container, deps: entry.deps, name, source: entry.source })
      else faults.push(noInjector(entry, name, fromAnotherCopy(anyRegistrationOf(instance))))
    }
  }
  return { needs, faults }
}

/** Gives the faults of the root and its children. */
async function settleRoot (root: Container, needs: readonly Need[]): Promise<readonly DiError[]> {
  try {
    await settle(root, needs.filter(({ container }) => container.root === root))
    return []
  } catch (error) {
    if (error instanceof CreationError) return error.errors
    throw error
  }
}
