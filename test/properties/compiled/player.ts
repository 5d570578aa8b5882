/** A process that plays each scenario that it is sent. It answers with the journal, and what generated code did. */
import { Journal } from './journal.js'
import { play } from './play.js'
import type { Scenario } from './scenario.js'

export interface Answer {
  lines: string[]
  /** The kinds of event that generated code was seen to cause. */
  generated: string[]
}

Error.stackTraceLimit = 6

process.on('message', async (scenario: Scenario) => {
  const generated = new Set<string>()
  const journal = new Journal((event) => {
    // A stack is dear, and a sample of them is enough.
    const isSampled = journal.lines.length % 3 === 0 && !generated.has(event)
    if (isSampled && new Error().stack.includes('(eval at ')) generated.add(event)
  })
  await play(scenario, journal).catch((error) => journal.tell('crashed', error.stack))
  process.send({ lines: journal.lines, generated: [...generated] })
})
