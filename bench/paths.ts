import { join } from 'node:path'

// The harness runs compiled, from bench/.generated/harness.
export const generatedFolder = join(__dirname, '..')
export const benchFolder = join(generatedFolder, '..')
export const projectFolder = join(benchFolder, '..')
export const programFolder = join(generatedFolder, 'programs')
export const profileFolder = join(generatedFolder, 'profiles')
