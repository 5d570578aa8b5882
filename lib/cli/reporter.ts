/** The process that `load` starts: it examines the user's file, and sends back what it has found. */
import { examineApp } from './examine-app.js'
import { examineModules } from './examine-modules.js'
import type { Mode, Report } from './report.js'
import { unloadable } from './user-file.js'

const [path, modeAsJson] = process.argv.splice(2)
const mode = JSON.parse(modeAsJson) as Mode

const send = process.send?.bind(process) as (report: Report, sent: () => void) => void
// The user's file must not take us for its process manager.
process.send = undefined
process.on('disconnect', () => process.exit())
process.channel?.unref()

function end (report: Report, exit: () => void = () => process.exit()): void {
  process.off('beforeExit', stalled)
  send(report, exit)
}

function stalled (): void {
  end({ kind: 'unloadable', reason: 'it awaits something that never settles.' })
}

function failed (error: unknown): void {
  const isPlaceHidden = error instanceof SyntaxError && /\n\s+at .*node:internal\/modules\/esm/.test(topOf(error))
  if (!isPlaceHidden) return end(unloadable(error))

  // Node tells where an ES module's syntax is wrong only if no one catches the error.
  end(unloadable(error), () => {
    process.removeAllListeners('uncaughtException')
    throw error
  })
}

/** The first two lines of the stack. They are the message and a frame, unless Node has put the faulty code first. */
function topOf ({ stack = '' }: Error): string {
  return stack.split('\n', 2).join('\n')
}

process.on('beforeExit', stalled)
const examine = mode.app ? examineApp : examineModules
examine(path, mode.strict).then(end, failed)
