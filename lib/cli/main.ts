#!/usr/bin/env node
/** The command line's entry: all that touches the process is here. */
import { run } from './commands.js'
import { EXIT, Misuse, type Outcome } from './outcome.js'
import { paletteFor } from './palette.js'

const palettes = { out: paletteFor(process.stdout), err: paletteFor(process.stderr) }

function failure (error: unknown): Outcome {
  const reason = error instanceof Misuse ? error.message : (error as Error).stack ?? String(error)
  return { code: EXIT.misuse, stderr: `${palettes.err.bad('fastify-injector:')} ${reason}\n` }
}

function finish ({ code, stdout = '', stderr = '' }: Outcome): void {
  // Not process.exit(), which would cut short what is still waiting for a pipe.
  process.exitCode = code
  if (stderr !== '') process.stderr.write(stderr)
  if (stdout !== '') process.stdout.write(stdout)
}

process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  // A reader such as `head` has seen all that it wants.
  if (error.code !== 'EPIPE') finish(failure(new Misuse(`cannot write the output: ${error.message}`)))
})
// There is nowhere left to report this, and the exit code still tells the outcome.
process.stderr.on('error', () => {})

void run(process.argv.slice(2), palettes).catch(failure).then(finish)
