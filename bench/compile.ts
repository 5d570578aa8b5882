import { createHash } from 'node:crypto'
import { existsSync, mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import type TypeScript from 'typescript'
import { programFolder, projectFolder } from './paths.js'
import type { Entry } from './sections.js'

/** Writes a contestant's program as plain JavaScript, unless it is there already, and gives its path. */
export function compileProgram ({ name, contestant, work, copy }: Entry): string {
  const source = `const { keep, log } = require('../harness/worker/probe.js')
    const PACKAGE_FOLDER = ${JSON.stringify(copy?.folder ?? projectFolder)}
    ${contestant.source(work)}`
  const options = {
    target: 'es2022',
    module: 'commonjs',
    // Plain assignments make the cheapest constructors, and so the hardest baseline.
    useDefineForClassFields: false,
    experimentalDecorators: true,
    emitDecoratorMetadata: contestant.types === 'metadata',
    reflection: contestant.types === 'deepkit'
  }
  const digest = createHash('sha256').update(JSON.stringify([source, options])).digest('hex').slice(0, 8)
  const stem = join(programFolder, [name, ...Object.values(work), digest].join('-'))
  if (existsSync(`${stem}.js`)) return `${stem}.js`

  // Loaded late, because the peers may have been installed a moment ago.
  const ts: typeof TypeScript = require('typescript')
  const { reflection, ...compilerOptions } = options
  const { outputText, diagnostics = [] } = ts.transpileModule(source, {
    fileName: `${stem}.ts`,
    reportDiagnostics: true,
    compilerOptions: ts.convertCompilerOptionsFromJson(compilerOptions, programFolder).options,
    transformers: { before: reflection ? [deepkitTransformer] : [] }
  })
  if (diagnostics.length > 0) {
    const reason = ts.flattenDiagnosticMessageText(diagnostics[0].messageText, '\n')
    throw new Error(`The program of ${name} does not compile: ${reason}`)
  }
  mkdirSync(programFolder, { recursive: true })
  writeFileSync(`${stem}.js`, outputText)
  return `${stem}.js`
}

function deepkitTransformer (context: TypeScript.TransformationContext): TypeScript.CustomTransformer {
  const { ReflectionTransformer } = require('@deepkit/type-compiler')
  return new ReflectionTransformer(context).withReflection({ reflection: 'default' })
}
