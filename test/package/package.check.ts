/**
 * The project as its users meet it: cloned, packed and installed outside the checkout, under each compiler and each
 * Node. It needs the npm registry.
 */
import { copyFileSync, cpSync, existsSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import t from 'tap'
import { request } from 'undici'
import { projectRoot, run, start, succeed } from '../support/child-process.js'

const { version, engines, devDependencies } = JSON.parse(readFileSync(join(projectRoot, 'package.json'), 'utf8'))
const OLDEST_NODE = engines.node.replace('>=', '')
const SLOW = { timeout: 600_000 }
const SERVED = 'served\n'

const folder = realpathSync(mkdtempSync(join(tmpdir(), 'package-')))
const clone = join(folder, 'clone')
const app = join(folder, 'app')
const tarball = join(folder, `fastify-injector-${version}.tgz`)
t.teardown(() => rmSync(folder, { recursive: true }))

const tool = (name: string) => join(projectRoot, 'node_modules/.bin', name)
const inApp = (command: string, ...args: string[]) => succeed(command, args, { cwd: app, ...SLOW })
const node = (...args: string[]) => inApp(process.execPath, ...args)

/** Makes an application of the files in app/, and installs `packages` into it beside Fastify. */
async function install (cwd: string, ...packages: string[]) {
  cpSync(join(__dirname, 'app'), cwd, { recursive: true })
  writeFileSync(join(cwd, 'package.json'), '{ "private": true }')
  await succeed('npm', ['install', '--no-audit', '--no-fund', '--prefer-offline', `fastify@${devDependencies.fastify}`, ...packages], { cwd, ...SLOW })
}

function configure (compilerOptions: object, files: string[]) {
  const common = { strict: true, target: 'es2022', module: 'nodenext', types: ['node'], skipLibCheck: true, declaration: true, rootDir: '.', outDir: 'out' }
  writeFileSync(join(app, 'tsconfig.json'), JSON.stringify({ compilerOptions: { ...common, ...compilerOptions }, files }))
  rmSync(join(app, 'out'), { recursive: true, force: true })
  cpSync(join(app, 'expect-greetings.cjs'), join(app, 'out/expect-greetings.cjs'))
}

// A repository of the working tree, so that changes not yet committed are checked too.
t.before(async () => {
  const files = await succeed('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard'], { cwd: projectRoot })
  for (const file of files.split('\0').filter((file) => file !== '' && existsSync(join(projectRoot, file)))) {
    cpSync(join(projectRoot, file), join(clone, file))
  }
  const git = (...args: string[]) => succeed('git', ['-c', 'user.name=test', '-c', 'user.email=test@example.invalid', ...args], { cwd: clone })
  await git('init')
  await git('add', '.')
  await git('commit', '--no-gpg-sign', '--message', 'The working tree')
})

t.test('`npm start` alone serves the shop from a fresh clone', SLOW, async (t) => {
  const shop = start('npm', ['start'], { cwd: clone, env: { PORT: '0', NODE_ENV: 'production' }, ...SLOW })
  try {
    const [origin] = await shop.printed(/http:\/\/127\.0\.0\.1:\d+(?=")/)
    t.match(await (await request(`${origin}/products`)).body.json(), [{ name: 'Kettle' }])
  } finally {
    shop.child.kill('SIGTERM')
  }
  t.equal((await shop.ended).code, 0)
  t.equal(await succeed('git', ['status', '--porcelain'], { cwd: clone }), '', 'and leaves the clone clean')
})

t.test('the tarball holds the built library alone, and passes publint and attw', SLOW, async (t) => {
  const [{ files }] = JSON.parse(await succeed('npm', ['pack', '--json', '--pack-destination', folder], { cwd: clone, ...SLOW }))
  const others = files.map(({ path }) => path).filter((path) => !/^dist\/.*\.m?[jt]s$/.test(path))
  t.strictSame(others.sort(), ['LICENSE', 'README.md', 'package.json'])
  await t.resolves(succeed(tool('publint'), ['--strict', tarball], SLOW), 'publint')
  await t.resolves(succeed(tool('attw'), [tarball], SLOW), 'attw')
})

for (const [source, cwd, packages] of [
  ['the tarball', app, [tarball, `second-copy@file:${tarball}`, `@types/node@${devDependencies['@types/node']}`]],
  ['a git URL', join(folder, 'app-from-git'), [`git+${pathToFileURL(clone)}`]]
] as const) {
  t.test(`installed from ${source}, it serves through import and require, and its command runs`, SLOW, async (t) => {
    await install(cwd, ...packages)
    for (const file of ['import.mjs', 'require.cjs']) t.equal(await succeed(process.execPath, [file], { cwd }), SERVED, file)

    const command = (...args: string[]) => run(join(cwd, 'node_modules/.bin/fastify-injector'), args, { cwd })
    t.match(await command('--version'), { code: 0, stdout: version })
    t.match(await command('check', 'modules.mjs'), { code: 1, output: /DI_MISSING_BINDING.*Word.*modules\.mjs:4/s })
  })
}

const MODES = { standard: {}, legacy: { experimentalDecorators: true } }

for (const [mode, options] of Object.entries(MODES)) {
  t.test(`an application with ${mode} decorators runs under each compiler`, SLOW, async (t) => {
    copyFileSync(join(app, 'decorated.ts'), join(app, 'decorated.mts'))
    configure(options, ['decorated.ts', 'decorated.mts'])
    await inApp(tool('tsc'))
    t.equal(await node('out/decorated.js'), SERVED, 'tsc, to CommonJS')
    t.equal(await node('out/decorated.mjs'), SERVED, 'tsc, to an ES module')
    t.equal(await inApp(tool('tsx'), 'decorated.ts'), SERVED, 'tsx, as CommonJS')
    t.equal(await inApp(tool('tsx'), 'decorated.mts'), SERVED, 'tsx, as an ES module')

    // Outside the application, so that nothing can be found in its node_modules.
    const bundle = join(folder, `${mode}.cjs`)
    await inApp(tool('esbuild'), 'decorated.ts', '--bundle', '--minify', '--platform=node', '--target=node20', `--outfile=${bundle}`)
    t.notMatch(readFileSync(bundle, 'utf8'), /class Greeter/)
    t.equal(await node(bundle), SERVED, 'esbuild, bundled and minified')
  })
}

t.test('emitted metadata stands in for the list under tsc, and its absence under tsx is explained', SLOW, async (t) => {
  configure({ ...MODES.legacy, emitDecoratorMetadata: true }, ['emitted-metadata.ts', 'decorated.ts'])
  await inApp(tool('tsc'))
  t.equal(await node('out/emitted-metadata.js'), SERVED)
  t.equal(await node('out/decorated.js'), SERVED, 'a list still works')
  t.match(await run(tool('tsx'), ['emitted-metadata.ts'], { cwd: app }), { code: 1, output: /DI_UNDECLARED.*Greeter.*tsx/s })
})

t.test('the application for type stripping has sound types', SLOW, async (t) => {
  configure({ erasableSyntaxOnly: true, verbatimModuleSyntax: true, skipLibCheck: false }, ['erasable.mts'])
  await t.resolves(inApp(tool('tsc')))
})

for (const release of [OLDEST_NODE, '20', '22', '24']) {
  t.test(`it runs under Node ${release}`, SLOW, async (t) => {
    const binary = (await inApp('npx', '--yes', `--package=node@${release}`, '--call', 'node --print process.execPath')).trim()
    t.ok((await inApp(binary, '--version')).startsWith(`v${release}.`), 'it is that Node')

    const files = ['import.mjs', 'require.cjs', join(folder, 'standard.cjs'), ...parseInt(release) >= 22 ? ['erasable.mts'] : []]
    for (const file of files) t.equal(await inApp(binary, file), SERVED, file)
    t.match(await run(binary, ['node_modules/.bin/fastify-injector', 'check', 'modules.mjs'], { cwd: app }), { code: 1, output: /DI_MISSING_BINDING/ })
  })
}

t.test('what a second installed copy makes either works, or is refused with the names of both copies', SLOW, async (t) => {
  for (const name of ['token', 'provider', 'Scopes', 'REQUEST', 'injected']) {
    const output = await node('second-copy.cjs', name)
    const refused = output.startsWith('refused with DI_') && ['node_modules/fastify-injector', 'node_modules/second-copy'].every((copy) => output.includes(copy))
    t.ok(output === SERVED || refused, name, { output })
  }
})
