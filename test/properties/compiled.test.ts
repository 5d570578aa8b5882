import { deepStrictEqual } from 'node:assert'
import { fork } from 'node:child_process'
import { join } from 'node:path'
import t from 'tap'
import { projectRoot } from '../support/child-process.js'
import type { Answer } from './compiled/player.js'
import { scenarios, type Scenario } from './compiled/scenario.js'
import { holds, Tally } from './seeded.js'

function startPlayer (t, ...flags: string[]): (scenario: Scenario) => Promise<Answer> {
  const child = fork(join(__dirname, 'compiled/player.ts'), {
    cwd: projectRoot,
    execArgv: ['--import=tsx', ...flags],
    env: { ...process.env, NODE_OPTIONS: '' }
  })
  t.teardown(() => child.kill())
  let fail: (error: Error) => void
  child.on('exit', (code) => fail?.(new Error(`The player ended with ${code}.`)))
  return (scenario) => new Promise((resolve, reject) => {
    fail = reject
    child.once('message', resolve).send(scenario, (error) => error && reject(error))
  })
}

const MADE = ['class', 'factory', 'async', 'choice', 'provided', 'assisted', 'decorator', 'contribution', 'id']
const CODES = ['NOT_SEEDED', 'ALREADY_SEEDED', 'OUT_OF_SCOPE', 'INVALID_CHOICE', 'ASYNC', 'CLOSED', 'DISPOSE_FAILED']
const EVENTS = [
  ...MADE.map((kind) => `made ${kind}`),
  ...CODES.map((code) => `failed DI_${code}`),
  'filled', 'provided', 'meddled', 'disposed', 'logged', 'got undefined', 'failed with its own error', 'task ran',
  'committed', 'rolled back'
]
const WIDE = 'an object with more than 120 dependencies'
const ASYNC_CALL = 'an async factory that generated code calls'

t.test('compiled plans build, fail and dispose exactly as interpreted ones do', async (t) => {
  const playCompiled = startPlayer(t)
  const playInterpreted = startPlayer(t, '--disallow-code-generation-from-strings')
  const tally = new Tally()

  await holds(t, 500, scenarios, async (scenario) => {
    const [compiled, interpreted] = await Promise.all([playCompiled(scenario), playInterpreted(scenario)])
    deepStrictEqual(interpreted.generated, [])
    deepStrictEqual(interpreted.lines.filter((line) => line.startsWith('crashed')), [])

    const first = interpreted.lines.findIndex((line, index) => line !== compiled.lines[index])
    const around = ({ lines }: Answer) => first < 0 ? lines.length : lines.slice(Math.max(0, first - 8), first + 3)
    deepStrictEqual(around(compiled), around(interpreted))

    if (compiled.generated.length === 0) return
    if (compiled.generated.includes('called async')) tally.add([ASYNC_CALL])
    tally.add(EVENTS.filter((event) => compiled.lines.some((line) => line.startsWith(event))))
    if (compiled.lines.some((line) => line.startsWith('made') && line.split(' ').length > 125)) tally.add([WIDE])
  })

  const scarce = tally.scarce([...EVENTS, WIDE, ASYNC_CALL], 10)
  t.strictSame(scarce, [], 'every kind of event happened in runs that used generated code')
})
