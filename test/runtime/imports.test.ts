/** The linter keeps the folders of lib/ in layers. This sees what it cannot: a circle among the files of one folder. */
import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { build } from 'esbuild'
import t from 'tap'
import { projectRoot } from '../support/child-process.js'

type Imports = Map<string, string[]>

/** esbuild drops the imports that only bring types, so what it reports are the imports of values. */
async function valueImportsIn (folder: string): Promise<Imports> {
  const names = readdirSync(join(projectRoot, folder), { recursive: true, encoding: 'utf8' })
  const lines = names.filter((name) => /\.m?ts$/.test(name)).map((name) => `import ${JSON.stringify(`./${name}`)}`)
  const { metafile } = await build({
    absWorkingDir: projectRoot,
    stdin: { contents: lines.join('\n'), resolveDir: join(projectRoot, folder) },
    bundle: true,
    packages: 'external',
    platform: 'node',
    metafile: true,
    write: false,
    logLevel: 'silent'
  })
  return new Map(Object.entries(metafile.inputs).map(([file, { imports }]) =>
    [file, imports.filter(({ external }) => external !== true).map(({ path }) => path)]))
}

function circlesIn (imports: Imports): string[] {
  const circles: string[] = []
  const finished = new Set<string>()
  function visit (file: string, path: string[]): void {
    if (path.includes(file)) circles.push([...path.slice(path.indexOf(file)), file].join(' > '))
    else if (!finished.has(file)) imports.get(file).forEach((next) => visit(next, [...path, file]))
    finished.add(file)
  }
  for (const file of imports.keys()) visit(file, [])
  return circles
}

t.test('lib/ has no circle of value imports', async (t) => {
  const imports = await valueImportsIn('lib')
  t.strictSame(circlesIn(imports), [])

  const [file, [imported]] = [...imports].find(([, others]) => others.length > 0)
  imports.get(imported).push(file)
  t.not(circlesIn(imports).length, 0, 'and one would be found')
})
