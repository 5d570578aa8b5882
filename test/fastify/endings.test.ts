import assert from 'node:assert/strict'
import { diPlugin } from 'fastify-injector'
import t from 'tap'
import { Client } from './endings/client.js'
import { GRACE, slowModule, type Ending } from './endings/parts.js'
import { Probe } from './endings/probe.js'
import { endings } from './endings/rows.js'
import { versions } from './versions.js'
import { turns, within } from './waiting.js'

const SHORT_GRACE = 400
// Longer than any wait of this test, so that no other row can pass by running out of grace.
const ENDLESS = 100_000

const setups = [
  { name: 'awaited', order: 'awaited', ambient: false },
  { name: 'not awaited, with the ambient scope', order: 'first', ambient: true },
  { name: 'registered last', order: 'last', ambient: false },
  // Until something needs disposal, the plugin does not watch the transport.
  { name: 'with nothing asked for ahead', order: 'first', ambient: false, isLazy: true }
]

async function run (
  ending: Ending,
  { Fastify }: (typeof versions)[number],
  { order, ambient, isLazy }: (typeof setups)[number]
): Promise<void> {
  const probe = new Probe(ambient)
  const app = Fastify({ ...ending.options })
  const options = {
    modules: [probe.module, slowModule],
    ambient,
    abortGrace: ending.after === GRACE ? SHORT_GRACE : ENDLESS
  }

  if (order === 'awaited') await app.register(diPlugin, options)
  if (order === 'first') app.register(diPlugin, options)
  if (ending.asksEarly ?? (ending.asksLate !== true && isLazy !== true)) {
    app.addHook('onRequest', (request, _reply, done) => {
      probe.use(request)
      done()
    })
  }
  ending.routes(app, probe)
  if (order === 'last') app.register(diPlugin, options)
  await app.listen({ port: 0, host: '127.0.0.1' })

  const client = new Client(app, probe)
  try {
    const start = performance.now()
    await within(ending.client(client, probe), 'the client')
    probe.gone.resolve()
    await probe.idle()
    await within(Promise.all(probe.resources.map((resource) => resource.disposed)), 'the disposal')
    await turns()
    await probe.idle()

    assert.deepEqual(probe.faults, [])
    assert.deepEqual(
      probe.resources.map((resource) => resource.disposals),
      Array(isLazy ? probe.resources.length : (ending.requests ?? 1)).fill(1)
    )
    if (ending.after === GRACE) {
      assert.ok(
        probe.resources.every(({ disposedAt }) => disposedAt - start > SHORT_GRACE * 0.9),
        'it waited for abortGrace'
      )
    }
  } finally {
    client.destroy()
    await within(app.close(), 'app.close()')
  }
}

function suits ({ isLatest, resumesAwaitedReply }: (typeof versions)[number], ending: Ending): boolean {
  return (isLatest || ending.needsLatest !== true) && !(resumesAwaitedReply && ending.needsPendingThen === true)
}

t.setTimeout(140_000)

const warnings: Error[] = []
process.on('warning', (warning) => warnings.push(warning))

for (const [group, rows] of Object.entries(endings)) {
  t.test(`${group}: the resource is disposed once, soon, and never used afterwards`, async (t) => {
    for (const ending of rows) {
      const runs = versions
        .filter((version) => suits(version, ending))
        .flatMap((version) =>
          setups.map((setup) =>
            run(ending, version, setup).then(
              () => [],
              (error) => [`${version.name}, ${setup.name}: ${error.message}`]
            )
          )
        )
      t.strictSame((await Promise.all(runs)).flat(), [], `${ending.title}: closes after ${ending.after}`)
    }
  })
}

t.test('no ending makes Node warn, as it does of too many listeners', async (t) => {
  t.strictSame(warnings, [])
})
