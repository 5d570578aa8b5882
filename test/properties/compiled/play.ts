import { createInjector } from 'fastify-injector'
import { pino } from 'pino'
import { Application, isOccasion, perTenant, TenantId } from './application.js'
import type { Journal } from './journal.js'
import type { Scenario } from './scenario.js'

/** A plan is compiled on its second use, and once more is needed to meet it in a fresh scope after a failure. */
const ROUNDS = 4

export async function play (scenario: Scenario, journal: Journal): Promise<void> {
  const { services, requests, stage, ambient } = scenario
  const application = new Application(scenario, journal)
  const { seeds } = application

  // The log alone tells the path of an application's own error. At the level debug, nothing would be compiled.
  const write = (line: string) => journal.tell('logged', JSON.stringify(JSON.parse(line).di))
  const serializers = { err: () => undefined }
  const logger = scenario.logged ? pino({ level: 'warn', serializers }, { write }) : undefined
  const root = await createInjector(application, { stage, ambient, logger })
  const child = await root.createChildInjector([])
  application.hasBooted = true

  // The application's requests ask for the same dependency objects each time, as code in a handler does.
  const asked = requests.map(({ asks }) => asks.map(({ need, how }) => {
    const service = services.length - 1 - need.service % services.length
    return { how, as: need.as, dependency: application.dependencyOf({ as: need.as, service }) }
  }))

  async function attempt (action: () => unknown): Promise<void> {
    try {
      await action()
    } catch (error) {
      journal.failed(error)
    }
  }

  function use (as: string, value): Promise<unknown> | undefined {
    journal.tell('got', value)
    if (as === 'provider') journal.tell('provided', value.get())
    if (as === 'factoryOf') journal.tell('assisted', value('an argument'))
    return as === 'task' ? attempt(value) : undefined
  }

  function ask (scope, { how, as, dependency }) {
    return attempt(() => {
      if (how === 'seed') return scope.seed(seeds[0], journal.made('late seed', {}, []))
      if (how === 'commit') return scope.commit()
      if (how === 'evict') return scope.evict(perTenant, 'tenant 0')
      if (how === 'call') return scope.call([dependency, dependency], (a, b) => Promise.all([use(as, a), use(as, b)]))
      if (how.startsWith('getAsync')) return scope.getAsync(dependency).then((value) => use(as, value))
      if (how === 'getProvider') return use(as, scope.getProvider(dependency).get())
      return use(as, (how === 'root' ? root : scope).get(dependency))
    })
  }

  async function serve (scope, index: number, round: number): Promise<void> {
    const { unseeded, toldId } = requests[index]
    application.scopes.add(scope)
    for (const [position, seed] of seeds.entries()) {
      if (isOccasion(unseeded, position + round)) continue
      scope.seed(seed, (position + round) % 3 === 2 ? undefined : journal.made('seed', {}, []))
    }
    if (isOccasion(toldId, round)) scope.seed(TenantId, `tenant ${index % 3}`)
    // Each round starts at another ask, so that a plan meets both a fresh scope and a half-filled one.
    const asks = asked[index].map((_, position, all) => all[(position + round) % all.length])
    const underway = []
    for (const one of asks) {
      if (one.how === 'getAsync, not awaited') underway.push(ask(scope, one))
      else await ask(scope, one)
    }
    await Promise.all(underway)
  }

  for (let round = 0; round < ROUNDS; round++) {
    for (const [index, request] of requests.entries()) {
      journal.tell(`request ${index} of round ${round}`)
      if (request.in === 'runInScope') {
        await attempt(() => root.runInScope((scope) => serve(scope, index, round)))
      } else {
        const scope = (request.in === 'child' ? child : root).createScope()
        await serve(scope, index, round)
        await attempt(() => scope.close())
        if (round === ROUNDS - 1) await ask(scope, asked[index][0])
      }
    }
  }
  await attempt(() => root.close())
}
