import { deepStrictEqual } from 'node:assert'
import { fork } from 'node:child_process'
import { join } from 'node:path'
import t from 'tap'
import { projectRoot } from '../support/child-process.js'
import type { Answer } from './compiled/player.js'
import { scenarios, type Scenario } from './compiled/scenario.js'
import { holds, Tally } from './seeded.js'

function startPlayer (t, ...flags: string[]): (scenario: Scenario) => Promise<Answer> {
  const child = fork(join(__dirname, 'compiled/player.ts'), { cwd: projectRoot, execArgv: ['--import=tsx', ...flags], env: { ...process.env, NODE_OPTIONS: '' } })
  t.teardown(() => child.kill())
  let fail: (error: Error) => void
  child.on('exit', (code) => fail?.(new Error(`The player ended with ${code}.`)))
  return (scenario) => new Promise((resolve, reject) => {
    fail = reject
    child.once('message', resolve).send(scenario, (error) => error && reject(error))
  })
}

const EVENTS = [
  'made class', 'made factory', 'made async', 'made choice', 'made provided', 'made assisted', 'made decorator', 'made contribution', 'filled',
  'provided', 'meddled', 'disposed', 'logged', 'got undefined', 'failed with its own error', 'failed DI_NOT_SEEDED', 'failed DI_ALREADY_SEEDED',
  'failed DI_OUT_OF_SCOPE', 'failed DI_INVALID_CHOICE', 'failed DI_ASYNC', 'failed DI_CLOSED', 'failed DI_DISPOSE_FAILED'
]
const WIDE = 'an object with more than 120 dependencies'

t.test('compiled plans build, fail and dispose exactly as interpreted ones do', async (t) => {
  const playCompiled = startPlayer(t)
  const playInterpreted = startPlayer(t, '--disallow-code-generation-from-strings')
  const tally = new Tally()

  await holds(t, 500, scenarios, async (scenario) => {
    const [compiled, interpreted] = await Promise.all([playCompiled(scenario), playInterpreted(scenario)])
    deepStrictEqual(interpreted.ranGeneratedCode, false)
    deepStrictEqual(interpreted.lines.filter((line) => line.startsWith('crashed')), [])

    const first = interpreted.lines.findIndex((line, index) => line !== compiled.lines[index])
    const around = ({ lines }: Answer) => first < 0 ? lines.length : lines.slice(Math.max(0, first - 8), first + 3)
    deepStrictEqual(around(compiled), around(interpreted))

    if (!compiled.ranGeneratedCode) return
    tally.add(EVENTS.filter((event) => compiled.lines.some((line) => line.startsWith(event))))
    if (compiled.lines.some((line) => line.startsWith('made') && line.split(' ').length > 125)) tally.add([WIDE])
  })

  t.strictSame(tally.scarce([...EVENTS, WIDE], 10), [], 'every kind of event happened in runs that used generated code')
})
