import { deepStrictEqual } from 'node:assert'
import { setImmediate } from 'node:timers/promises'
import { createInjector } from 'fastify-injector'
import t from 'tap'
import { stopClock } from '../runtime/watching.js'
import { applicationOf, keys, ON_PURPOSE, sleep } from './keyed/application.js'
import { Ledger } from './keyed/ledger.js'
import { stories, type Step, type Story } from './keyed/story.js'
import { holds, Tally } from './seeded.js'

/** A logger that only notices a forced close. */
function loggerFor (ledger: Ledger) {
  const ignore = () => {}
  const warn = ({ di }: any) => { ledger.isForced ||= di.open !== undefined && di.ms !== Infinity }
  const logger = { trace: ignore, debug: ignore, info: ignore, warn, error: ignore, child: () => logger }
  return logger
}

async function play (story: Story, clock): Promise<Ledger> {
  const { maxIds, idleTimeout, closeTimeout, ambient } = story
  const ledger = new Ledger()
  const application = applicationOf(story, ledger)
  const root = await createInjector(application.root, { closeTimeout, ambient, logger: loggerFor(ledger) })
  const child = await root.createChildInjector(application.child)
  const closed = new Set()
  let running = 0

  /** Lets the work run beside the story. `mayBeClosed` says whether DI_CLOSED is a right answer by then. */
  function begin (work: Promise<unknown>, mayBeClosed = () => false): void {
    running++
    work.catch((error) => {
      const isExpected = ['DI_SCOPE_FULL', 'DI_DISPOSE_FAILED'].includes(error.code) || error === ON_PURPOSE
      if (!isExpected && !(error.code === 'DI_CLOSED' && mayBeClosed())) ledger.broken.push(error.stack)
      ledger.reached.add(error.code ?? 'failure')
    }).finally(() => running--)
  }

  function request ({ tenant, inChild, derivesId, asks, time, fails }: Step): void {
    const injector = inChild ? child : root
    const wanted = asks.map((name) => keys[name === 'Report' && !inChild ? 'Cache' : name])
    begin(injector.runInScope(async (scope) => {
      scope.seed(derivesId ? keys.User : keys.TenantId, tenant)
      const things = await Promise.all(wanted.map((key) => scope.getAsync(key)))
      ledger.use(things, tenant, 'a request')
      await sleep(time)
      ledger.use([...things, await scope.getAsync(keys.Pool)], tenant, 'a request')
      if (fails) throw ON_PURPOSE
    }), () => closed.has(root) || closed.has(injector))
  }

  /** The newest cache does a chore, as it would on a timer, whatever has become of its id. */
  function background ({ chore, time }: Step): void {
    const cache: any = ledger.things.findLast(({ name }) => name === 'Cache')
    if (cache === undefined) return
    const { generation, tools: [run, indexes] } = cache
    const work = chore === 'task' ? run({ tenant: generation.tenant, time }) : indexes.getAsync()
    begin(work.then(() => ledger.reached.add(chore)), () => true)
  }

  function close (injector): void {
    closed.add(injector)
    begin(injector.close())
  }

  async function pass (ms: number): Promise<void> {
    for (let left = ms; left >= 0; left--) {
      await setImmediate()
      ledger.checkOpenIds(maxIds)
      if (left > 0) clock.tick(1)
    }
  }

  async function runOut (): Promise<void> {
    await pass(0)
    while (clock.countTimers() > 0) {
      clock.next()
      await pass(0)
    }
    if (running > 0) ledger.broken.push('something never ends')
  }

  for (const step of story.steps) {
    if (step.kind === 'request') request(step)
    else if (step.kind === 'background') background(step)
    else if (step.kind === 'wait') await pass(step.time * 2)
    else if (step.kind === 'evict') ledger.evict(step.tenant) ?? child.evict(application.perTenant, step.tenant)
    else close(step.kind === 'close' ? root : child)
  }
  begin(root.whenIdle())
  await runOut()

  if (idleTimeout !== Infinity) ledger.checkAllDisposed('after idleTimeout')
  if (!closed.has(root)) {
    // No place has been lost: as many new ids as the limit allows can be in use together.
    const scopes = Array.from({ length: maxIds }, () => root.createScope())
    scopes.forEach((scope, index) => scope.seed(keys.TenantId, `last ${index}`) ?? scope.get(keys.Anchor))
    scopes.forEach((scope) => begin(scope.close()))
    close(root)
    await runOut()
  }
  ledger.checkAllDisposed('after the close')
  if (ledger.isForced) ledger.reached.add('forced close')
  return ledger
}

const EVENTS = [
  'failure', 'DI_SCOPE_FULL', 'DI_CLOSED', 'DI_DISPOSE_FAILED', 'use after an eviction', 'task', 'provider',
  'forced close'
]

t.test('no keyed object is used after its disposal or by another id, maxIds holds, and all are disposed', async (t) => {
  const { clock } = stopClock(t)
  const tally = new Tally()
  await holds(t, 250, stories, async (story) => {
    clock.reset()
    const { broken, reached } = await play(story, clock)
    deepStrictEqual(broken, [])
    tally.add(reached)
  })
  t.strictSame(tally.scarce(EVENTS, 5), [], 'every kind of event happened')
})
