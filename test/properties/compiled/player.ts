/** A process that plays each scenario it is sent, and answers with the journal and with whether generated code built anything. */
import { Journal } from './journal.js'
import { play } from './play.js'
import type { Scenario } from './scenario.js'

export interface Answer { lines: string[], ranGeneratedCode: boolean }

Error.stackTraceLimit = 6

process.on('message', async (scenario: Scenario) => {
  let ranGeneratedCode = false
  const journal = new Journal(() => {
    // A stack is dear, and a sample of them is enough.
    if (journal.lines.length % 3 === 0) ranGeneratedCode ||= new Error().stack.includes('(eval at ')
  })
  await play(scenario, journal).catch((error) => journal.tell('crashed', error.stack))
  process.send({ lines: journal.lines, ranGeneratedCode })
})
