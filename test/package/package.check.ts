/**
 * The project as its users meet it: cloned, packed and installed outside the checkout, under each compiler and each
 * Node. It needs the npm registry.
 */
import { copyFileSync, cpSync, readFileSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import t from 'tap'
import { request } from 'undici'
import { read } from '../docs/pages.js'
import { readSnippets } from '../docs/read-snippets.js'
import { projectRoot, start, succeed } from '../support/child-process.js'
import { nodeRelease } from '../support/node-releases.js'
import { Application, FASTIFY, manifest, NODE_TYPES, SERVED, slow, temporaryFolder } from './application.js'
import { cloneWorkingTree } from './clone.js'

const OLDEST_NODE = manifest.engines.node.replace('>=', '')

const folder = temporaryFolder(t, 'package-')
const clone = join(folder, 'clone')
const tarball = join(folder, `fastify-injector-${manifest.version}.tgz`)
const app = new Application(join(folder, 'app'))
t.setTimeout(900_000)

const tool = (name: string) => join(projectRoot, 'node_modules/.bin', name)

function configure (target: Application, options: object, files: string[]): void {
  const compilerOptions = {
    strict: true,
    target: 'es2022',
    module: 'nodenext',
    types: ['node'],
    skipLibCheck: true,
    declaration: true,
    rootDir: '.',
    outDir: 'out',
    ...options
  }
  target.write('tsconfig.json', { compilerOptions, files })
  rmSync(target.path('out'), { recursive: true, force: true })
  cpSync(target.path('expect-greetings.cjs'), target.path('out/expect-greetings.cjs'))
}

t.before(() => cloneWorkingTree(clone))

t.test('`npm start` alone serves the shop from a fresh clone', slow(), async (t) => {
  const shop = start('npm', ['start'], { cwd: clone, env: { PORT: '0', NODE_ENV: 'production' }, ...slow() })
  try {
    const [origin] = await shop.printed(/http:\/\/127\.0\.0\.1:\d+(?=")/)
    t.match(await (await request(`${origin}/products`)).body.json(), [{ name: 'Kettle' }])
  } finally {
    shop.child.kill('SIGTERM')
  }
  t.equal((await shop.ended).code, 0)
  t.equal(await succeed('git', ['status', '--porcelain'], { cwd: clone }), '', 'and leaves the clone clean')
})

t.test('the tarball holds the built library alone, and passes publint and attw', slow(), async (t) => {
  const packed = await succeed('npm', ['pack', '--json', '--pack-destination', folder], { cwd: clone, ...slow() })
  const others = JSON.parse(packed)[0].files.map(({ path }) => path).filter((path) => !/^dist\/.*\.m?[jt]s$/.test(path))
  t.strictSame(others.sort(), ['LICENSE', 'README.md', 'package.json'])
  await t.resolves(succeed(tool('publint'), ['--strict', tarball], slow()), 'publint')
  await t.resolves(succeed(tool('attw'), [tarball], slow()), 'attw')
})

t.test('installed from the tarball with no script run, it serves and its command runs', slow(), async (t) => {
  await app.install(FASTIFY, NODE_TYPES, tarball, `second-copy@file:${tarball}`, '--ignore-scripts')
  await app.checkInstallation(t)
})

t.test("the README's first program runs as it is on Node 24, and through tsx on Node 20", slow(), async (t) => {
  const [{ code, file, server, outputs }] = readSnippets('README.md', read('README.md'))
  t.equal(file, 'server.mts')
  app.write(file, code)

  const onFreePort = ['--require', join(projectRoot, 'test/docs/listen-anywhere.cjs')]
  for (const [release, loader] of [['24', []], ['20', [tool('tsx')]]] as const) {
    const program = start(await nodeRelease(release), [...loader, ...onFreePort, file], { cwd: app.folder })
    try {
      const [, port] = await program.printed(/^snippet listens on (\d+)\./m)
      const { body } = await request(`http://127.0.0.1:${port}${server.path}`, { reset: true })
      t.equal(await body.text(), outputs[0].trim(), `on Node ${release}`)
    } finally {
      program.child.kill('SIGTERM')
      await program.ended
    }
  }
})

const MODES = { standard: {}, legacy: { experimentalDecorators: true } }

for (const [mode, options] of Object.entries(MODES)) {
  t.test(`an application with ${mode} decorators runs under each compiler`, slow(), async (t) => {
    copyFileSync(app.path('decorated.ts'), app.path('decorated.mts'))
    configure(app, options, ['decorated.ts', 'decorated.mts'])
    await app.succeed(tool('tsc'))
    t.equal(await app.node('out/decorated.js'), SERVED, 'tsc, to CommonJS')
    t.equal(await app.node('out/decorated.mjs'), SERVED, 'tsc, to an ES module')
    t.equal(await app.succeed(tool('tsx'), 'decorated.ts'), SERVED, 'tsx, as CommonJS')
    t.equal(await app.succeed(tool('tsx'), 'decorated.mts'), SERVED, 'tsx, as an ES module')

    // The bundle lies outside the application, so that it can find nothing in its node_modules.
    const bundle = join(folder, `${mode}.cjs`)
    const flags = ['--bundle', '--minify', '--platform=node', '--target=node20', `--outfile=${bundle}`]
    await app.succeed(tool('esbuild'), 'decorated.ts', ...flags)
    t.notMatch(readFileSync(bundle, 'utf8'), /class Greeter/)
    t.equal(await app.node(bundle), SERVED, 'esbuild, bundled and minified')
  })
}

t.test('emitted types stand in for the list under tsc, and their absence under tsx is explained', slow(), async (t) => {
  configure(app, { ...MODES.legacy, emitDecoratorMetadata: true }, ['emitted-metadata.ts', 'decorated.ts'])
  await app.succeed(tool('tsc'))
  t.equal(await app.node('out/emitted-metadata.js'), SERVED)
  t.equal(await app.node('out/decorated.js'), SERVED, 'a list still works')
  t.match(await app.run(tool('tsx'), 'emitted-metadata.ts'), { code: 1, output: /DI_UNDECLARED.*Greeter.*tsx/s })
})

t.test('the application for type stripping has sound types', slow(), async (t) => {
  configure(app, { erasableSyntaxOnly: true, verbatimModuleSyntax: true, skipLibCheck: false }, ['erasable.mts'])
  await t.resolves(app.succeed(tool('tsc')))
})

for (const release of [OLDEST_NODE, '20', '22', '24']) {
  t.test(`it runs under Node ${release}`, slow(), async (t) => {
    const node = await nodeRelease(release)
    const files = ['import.mjs', 'require.cjs', join(folder, 'standard.cjs')]
    if (parseInt(release) >= 22) files.push('erasable.mts')
    for (const file of files) t.equal(await app.succeed(node, file), SERVED, file)

    const check = await app.run(node, app.bin('fastify-injector'), 'check', 'modules.mjs')
    t.match(check, { code: 1, output: /DI_MISSING_BINDING/ })
  })
}

t.test('npm installs it beside a pre-release of Fastify 6, where it compiles and serves', slow(), async (t) => {
  const next = new Application(join(folder, 'app-on-next'))
  const fastify = manifest.devDependencies['fastify-next'].replace('npm:', '')
  await next.install(tarball, fastify, NODE_TYPES, '--strict-peer-deps')
  t.match(await next.node('--print', "require('fastify/package.json').version"), /^6\./)

  configure(next, {}, ['erasable.mts', 'decorated.ts'])
  await t.resolves(next.succeed(tool('tsc')), 'its types fit')
  const node = await nodeRelease('24')
  for (const file of ['erasable.mts', 'out/decorated.js']) t.equal(await next.succeed(node, file), SERVED, file)
})

t.test('what a second installed copy makes either works, or is refused naming both copies', slow(), async (t) => {
  const copies = ['node_modules/fastify-injector', 'node_modules/second-copy']
  for (const name of ['token', 'provider', 'Scopes', 'REQUEST', 'injected']) {
    const output = await app.node('second-copy.cjs', name)
    const isRefused = output.startsWith('refused with DI_') && copies.every((copy) => output.includes(copy))
    t.ok(output === SERVED || isRefused, name, { output })
  }
})
