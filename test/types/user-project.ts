/** A throwaway application that has the library's declarations installed, and sees no more of them than a user does. */
import { copyFileSync, cpSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs'
import { join, sep } from 'node:path'
import ts from 'typescript'
import { projectRoot } from '../support/child-process.js'

export interface Diagnostic { line: number, code: number, message: string }

export interface Setup {
  /** A program named `x.<name>.ts` is compiled in this setup alone. */
  name: string
  type: 'module' | 'commonjs'
  options: ts.CompilerOptions
  /** Whether to leave out the programs that name no setup. */
  isApart?: boolean
}

const EVERY_SETUP: ts.CompilerOptions = {
  strict: true,
  declaration: true,
  target: ts.ScriptTarget.ES2022,
  module: ts.ModuleKind.NodeNext,
  lib: ['lib.es2022.d.ts'],
  types: ['node']
}

export class UserProject {
  readonly #folder: string
  readonly #library: string
  readonly #parsed = new Map<string, ts.SourceFile | undefined>()

  /** The project's own dependencies lie one folder above the application, where the compiler finds them too. */
  constructor (folder: string) {
    this.#folder = join(folder, 'app')
    this.#library = join(this.#folder, 'node_modules/fastify-injector')
    symlinkSync(join(projectRoot, 'node_modules'), join(folder, 'node_modules'), 'junction')
    mkdirSync(this.#library, { recursive: true })
    copyFileSync(join(projectRoot, 'package.json'), join(this.#library, 'package.json'))

    // Emitted afresh with the build's own options, so that a stale dist/ can neither pass nor fail a test.
    const { config } = ts.readConfigFile(join(projectRoot, 'tsconfig.build.json'), ts.sys.readFile)
    const { fileNames, options } = ts.parseJsonConfigFileContent(config, ts.sys, projectRoot)
    this.#program(fileNames, {
      ...options,
      noCheck: true,
      emitDeclarationOnly: true,
      outDir: join(this.#library, 'dist')
    }).emit()
  }

  /** Gives the diagnostics of each program by its file name, and those of the library's own declarations. */
  compile (programs: string, { name, type, options, isApart = false }: Setup) {
    const folder = join(this.#folder, name)
    cpSync(programs, folder, { recursive: true })
    writeFileSync(join(folder, 'package.json'), JSON.stringify({ type }))
    const isShared = (file: string) => file.split('.').length === 2
    const files = readdirSync(programs).filter((file) => file.endsWith(`.${name}.ts`) || (isShared(file) && !isApart))
    const program = this.#program(files.map((file) => join(folder, file)), { ...EVERY_SETUP, ...options })

    const faultsIn = (file?: ts.SourceFile) =>
      [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)]
    const ours = program.getSourceFiles().filter(
      ({ fileName }) => fileName.startsWith(this.#library.replaceAll(sep, '/'))
    )
    return {
      libraryFiles: ours.length,
      library: [
        ...program.getOptionsDiagnostics(), ...ours.flatMap(faultsIn)
      ].map((fault) => `${fault.file?.fileName}: ${describe(fault).message}`),
      programs: new Map(files.map((file) => {
        const source = program.getSourceFile(join(folder, file))
        return [file, [...faultsIn(source), ...program.getDeclarationDiagnostics(source)].map(describe)]
      }))
    }
  }

  #program (files: string[], options: ts.CompilerOptions): ts.Program {
    const host = {
      ...ts.createCompilerHost(options),
      getCurrentDirectory: () => this.#folder,
      jsDocParsingMode: ts.JSDocParsingMode.ParseForTypeErrors
    }
    const parse = host.getSourceFile
    host.getSourceFile = (name, ...rest) => {
      if (!this.#parsed.has(name)) this.#parsed.set(name, parse(name, ...rest))
      return this.#parsed.get(name)
    }
    return ts.createProgram(files, options, host)
  }
}

function describe ({ file, start = 0, code, messageText }: ts.Diagnostic): Diagnostic {
  return {
    line: 1 + (file?.getLineAndCharacterOfPosition(start).line ?? 0),
    code,
    message: ts.flattenDiagnosticMessageText(messageText, '\n')
  }
}
