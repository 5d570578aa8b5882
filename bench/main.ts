import { readArguments, USAGE, type Arguments } from './arguments.js'
import { installPeers } from './install.js'
import { measure } from './measure/rounds.js'
import { publish } from './report/page.js'
import { describeMachine, resultTable, type Results } from './report/tables.js'
import { targetTable } from './report/targets.js'
import { sections } from './sections.js'

async function run (options: Arguments): Promise<void> {
  if (options.help) return console.log(USAGE)
  installPeers()
  console.log(describeMachine())

  const results: Results = {}
  for (const [name, entries] of options.chosen) {
    console.log(`\n${sections[name].title} (${name})\n`)
    console.log(resultTable(results[name] = await measure(sections[name], entries, options)))
  }
  console.log(`\n${targetTable(results)}`)
  if (options.write) publish(results as Required<Results>)
}

try {
  run(readArguments(process.argv.slice(2))).catch((error) => {
    console.error(error)
    process.exitCode = 1
  })
} catch (error) {
  console.error(`${(error as Error).message}\n\n${USAGE}`)
  process.exitCode = 2
}
