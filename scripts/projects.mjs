// What there is to build, in order: the example compiles against the built library, as a user's application does.
import { chmodSync, existsSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { inRoot, node } from './run.mjs'

export const PROJECTS = {
  library: {
    config: 'tsconfig.build.json',
    inputs: ['lib', 'scripts'],
    output: 'dist',
    bundler: 'scripts/bundle.mjs',
    executables: ['dist/cli/main.js']
  },
  example: {
    config: 'example-server/tsconfig.build.json',
    inputs: ['example-server', 'dist'],
    output: 'example-server/dist',
    executables: []
  }
}

// Written last, so that a build that failed or was interrupted does not count.
const stampOf = ({ output }) => inRoot(`${output}/.built`)

export function build (project) {
  // tsc leaves behind the output of files that have since been deleted.
  rmSync(inRoot(project.output), { recursive: true, force: true })
  node(createRequire(import.meta.url).resolve('typescript/bin/tsc'), '-p', project.config)
  if (project.bundler !== undefined) node(project.bundler, project.output)
  for (const file of project.executables.map(inRoot).filter(existsSync)) chmodSync(file, 0o755)
  writeFileSync(stampOf(project), '')
}

export function isBuilt (project) {
  const builtAt = statSync(stampOf(project), { throwIfNoEntry: false })?.mtimeMs ?? 0
  const contents = (folder) =>
    [folder, ...readdirSync(inRoot(folder), { recursive: true }).map((name) => `${folder}/${name}`)]
  return ['package-lock.json', 'tsconfig.json', project.config, ...project.inputs.flatMap(contents)]
    .every((path) => statSync(inRoot(path)).mtimeMs <= builtAt)
}
