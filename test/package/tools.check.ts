/**
 * The packed package under its users' tools, each configured as docs/setup.md says. They are installed here and are no
 * dependencies of the project, so this needs the npm registry.
 */
import { cpSync, mkdirSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import t from 'tap'
import { request } from 'undici'
import { read, readFences } from '../docs/pages.js'
import { projectRoot, start, succeed } from '../support/child-process.js'
import { Application, FASTIFY, manifest, NODE_TYPES, SERVED, slow, temporaryFolder } from './application.js'

const TOOLS = [
  'typescript@7', '@swc/core@1', '@swc/cli@0.8', 'vitest@4', 'vite@8', 'jest@30', '@swc/jest@0.2',
  'fastify-cli@8', 'bun@1'
]

const folder = temporaryFolder(t, 'tools-')
const app = new Application(join(folder, 'app'))
t.setTimeout(900_000)

/** The code blocks of one language under one heading of the set-up page. */
function documented (heading: string, language: string): string[] {
  const section = read('docs/setup.md').split(/^#+ /m).find((text) => text.startsWith(`${heading}\n`))
  const fences = [...readFences(heading, section)]
  return fences.filter(({ info }) => info.split(' ')[0] === language).map(({ code }) => code)
}

const [BASE, LEGACY] = ['tsc', 'Legacy decorators'].map((heading) => {
  return JSON.parse(documented(heading, 'json')[0]).compilerOptions
})
const [SWC_LEGACY, SWC_STANDARD] = documented('swc', 'json')

/** Each way to declare classes, with the options that it needs and the programs that use it. */
const STYLES = [
  { name: 'standard decorators', options: {}, swcrc: SWC_STANDARD, programs: ['decorated'] },
  { name: 'legacy decorators', options: LEGACY, swcrc: SWC_LEGACY, programs: ['decorated', 'emitted-metadata'] }
]

/** The programs lie at the top of the application, and are compiled where they lie. */
function configure (options: object, files?: string[]): void {
  const inPlace = { rootDir: undefined, outDir: undefined }
  app.write('tsconfig.json', { compilerOptions: { ...BASE, ...inPlace, ...options }, files })
}

// The manifest loses its scripts because npm 10 would rebuild dist/ while other tests use it.
t.before(async () => {
  const library = join(folder, 'library')
  cpSync(join(projectRoot, 'dist'), join(library, 'dist'), { recursive: true })
  writeFileSync(join(library, 'package.json'), JSON.stringify({ ...manifest, scripts: {} }))
  const tarball = (await succeed('npm', ['pack', '--silent'], { cwd: library })).trim()
  await app.install(join(library, tarball), FASTIFY, NODE_TYPES, ...TOOLS)
})

t.test('TypeScript 7 checks and compiles each style', slow(), async (t) => {
  t.match(await app.succeed(app.bin('tsc'), '--version'), /^Version 7\./)
  for (const { name, options, programs } of STYLES) {
    configure({ ...options, skipLibCheck: false }, [...programs.map((program) => `${program}.ts`), 'erasable.mts'])
    await app.succeed(app.bin('tsc'))
    for (const file of [...programs.map((program) => `${program}.js`), 'erasable.mjs']) {
      t.equal(await app.node(file), SERVED, `${file} with ${name}`)
      rmSync(app.path(file))
    }
  }
})

t.test('the documented tsconfig.json compiles src/ to dist/, with imports that end in .ts', slow(), async (t) => {
  mkdirSync(app.path('src'))
  app.write('src/port.ts', "import { token } from 'fastify-injector'\nexport const Port = token<number>('Port')")
  app.write('src/server.ts', "import { Port } from './port.ts'\nconsole.log(Port.name)")
  app.write('tsconfig.json', documented('tsc', 'json')[0])
  await app.succeed(app.bin('tsc'))
  t.equal(await app.node('dist/server.js'), 'Port\n')
})

t.test('TypeScript 7 names the parameter that differs, and compiles a generic wrapper', slow(), async (t) => {
  configure({ noEmit: true }, ['one-mistake.ts'])
  const { stdout } = await app.run(app.bin('tsc'))
  t.equal(stdout.match(/error TS/g)?.length, 1, 'there is one error', { stdout })
  t.match(stdout, /parameter: 2; .the inject list gives.: Clock; .but the constructor takes.: Mailer/)
})

t.test('swc compiles each style', slow(), async (t) => {
  async function compileAndRun (file: string): Promise<string> {
    await app.succeed(app.bin('swc'), file, '--out-file', 'by-swc.mjs')
    return app.node('by-swc.mjs')
  }
  cpSync(app.path('erasable.mts'), app.path('erasable.ts'))
  t.equal(await compileAndRun('erasable.ts'), SERVED, 'static inject, with no options')
  for (const { name, swcrc, programs } of STYLES) {
    app.write('.swcrc', swcrc)
    for (const program of programs) t.equal(await compileAndRun(`${program}.ts`), SERVED, `${program} with ${name}`)
  }
})

t.test('Vitest on Vite 8 runs static inject and legacy decorators, but not standard ones', slow(), async (t) => {
  const vitest = (...files: string[]) => app.run(app.bin('vitest'), 'run', '--globals', '--dir', 'suites', ...files)
  t.match(await app.node('--print', "require('vite/package.json').version"), /^8\./)

  configure({})
  t.match(await vitest('static.spec', 'static-vitest'), { code: 0, stdout: /Test Files +2 passed/ }, 'static inject')
  t.match(await vitest('decorated.spec'), { code: 1, output: /SyntaxError/ }, 'standard decorators')
  configure(LEGACY)
  t.match(await vitest('decorated.spec', 'decorated-vitest', 'metadata'), { code: 0, stdout: /Test Files +3 passed/ })
})

t.test('Jest runs each style', slow(), async (t) => {
  const jest = (...files: string[]) => app.run(app.bin('jest'), '--no-cache', '--runInBand', ...files)
  app.write('jest.config.json', documented('Jest', 'json')[0])

  rmSync(app.path('.swcrc'), { force: true })
  t.match(await jest('static.spec'), { code: 0, output: /Test Suites: 1 passed/ }, 'static inject')
  app.write('.swcrc', SWC_STANDARD)
  t.match(await jest('decorated.spec'), { code: 0, output: /Test Suites: 1 passed/ }, 'standard decorators')
  app.write('.swcrc', SWC_LEGACY)
  t.match(await jest('metadata', 'mocks-jest'), { code: 0, output: /Test Suites: 2 passed/ }, 'legacy decorators')
})

t.test('fastify-cli starts the application, shows its faults, and builds it for a test', slow(), async (t) => {
  const [program] = documented('fastify-cli', 'js')
  const args = ['start', '--log-level', 'info', '--address', '127.0.0.1', '--port', '0']
  app.write('app.mjs', program)
  app.write('miswired.mjs', program.replace('[greetings]', '[]'))

  const server = start(app.bin('fastify'), [...args, 'app.mjs'], { cwd: app.folder })
  try {
    const [origin] = await server.printed(/http:\/\/127\.0\.0\.1:\d+(?=")/)
    t.equal(await (await request(origin, { reset: true })).body.text(), 'Hello')
  } finally {
    server.child.kill('SIGTERM')
  }
  t.equal((await server.ended).code, 0, 'it closes on a signal')

  const miswired = await app.run(app.bin('fastify'), ...args, 'miswired.mjs')
  t.match(miswired, { code: 1, output: /nothing is bound to Greeting/ })
  t.equal(await app.node('cli-helper.mjs'), 'Hi Hi\n')
})

t.test('Bun runs each style', slow(), async (t) => {
  const bun = (file: string) => app.succeed(app.bin('bun'), '--no-install', file)
  configure({})
  for (const file of ['erasable.mts', 'require.cjs']) t.equal(await bun(file), SERVED, file)
  for (const { name, options, programs } of STYLES) {
    configure(options)
    for (const program of programs) t.equal(await bun(`${program}.ts`), SERVED, `${program} with ${name}`)
  }
})
