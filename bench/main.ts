import { readArguments, USAGE, type Arguments } from './arguments.js'
import { installPeers } from './install.js'
import { resultOf } from './measure/results.js'
import { measure } from './measure/rounds.js'
import { publish } from './report/page.js'
import { describeMachine, profileTables, resultTable, type Results } from './report/tables.js'
import { targetTable } from './report/targets.js'
import { sections } from './sections.js'

async function run (options: Arguments): Promise<void> {
  if (options.help) return console.log(USAGE)
  installPeers()
  console.log(describeMachine())

  const results: Results = {}
  for (const [name, entries] of options.chosen) {
    const section = sections[name]
    console.log(`\n${section.title} (${name})\n`)
    const started = performance.now()
    const launches = await measure(section, entries, options)
    const rows = entries.map((entry) => resultOf(entry, launches))
    console.log([...profileTables(launches[0]), resultTable(section, rows)].join('\n\n'))
    console.log(`It took ${Math.round((performance.now() - started) / 1000)} s.`)

    // The other copy's rows are neither judged nor published.
    results[name] = rows.filter(({ change }) => change === undefined)
    if (options.write) publish(name, results[name])
  }
  console.log(`\n${targetTable(results)}`)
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
