/** What the package exports, types included, as the compiler sees it. */
import { join } from 'node:path'
import ts from 'typescript'
import { projectRoot } from '../support/child-process.js'

const entry = join(projectRoot, 'lib/index.ts')

// Other packages are left unresolved: only our own names matter here, and reading theirs takes seconds.
const options = { module: ts.ModuleKind.NodeNext, lib: ['lib.es5.d.ts'], types: [] }
const host = ts.createCompilerHost(options)
const directoryExists = (path: string) => !path.endsWith('node_modules') && host.directoryExists(path)
const program = ts.createProgram([entry], options, { ...host, directoryExists })
const checker = program.getTypeChecker()
const symbols = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(entry)))

export const exportedNames = symbols.map(({ name }) => name)

function typeOf (name: string): ts.Type {
  return checker.getDeclaredTypeOfSymbol(checker.getAliasedSymbol(symbols.find((symbol) => symbol.name === name)))
}

/** The members of an exported class or interface, without those named by a symbol. */
export function membersOf (name: string): string[] {
  return checker.getPropertiesOfType(typeOf(name))
    .map((member) => member.name)
    .filter((member) => !member.startsWith('__'))
}

/** The strings of an exported union. */
export function valuesOf (name: string): string[] {
  const type = typeOf(name)
  const parts = type.isUnion() ? type.types : [type]
  return parts.map((part) => part.isStringLiteral() ? part.value : checker.typeToString(part))
}
