/** Turns a call into what it prints. */
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { readArguments } from './arguments.js'
import { showFaults, showVerdict } from './check.js'
import { draw } from './graph.js'
import { HELP } from './help.js'
import { load } from './load.js'
import { EXIT, type Outcome } from './outcome.js'
import type { Palettes } from './palette.js'
import { showPaths } from './why.js'

export async function run (args: string[], { out, err }: Palettes): Promise<Outcome> {
  const call = readArguments(args)
  if (call.command === 'help') return { code: EXIT.ok, stdout: HELP }
  if (call.command === 'version') return { code: EXIT.ok, stdout: `${version()}\n` }

  const wiring = await load(call.file, call.mode)
  if (wiring.kind === 'faults') return { code: EXIT.faults, stderr: showFaults(call.file, wiring, err) }
  switch (call.command) {
    case 'check': return { code: EXIT.ok, stdout: showVerdict(call.file, wiring, out) }
    case 'why': return { code: EXIT.ok, stdout: showPaths(wiring.graph, call.key, call.mode, out) }
    case 'graph': return await draw(wiring.graph, call, err)
  }
}

function version (): string {
  return (JSON.parse(readFileSync(join(__dirname, '../../package.json'), 'utf8')) as { version: string }).version
}
