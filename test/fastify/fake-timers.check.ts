import { join } from 'node:path'
import t from 'tap'
import { succeed } from '../support/child-process.js'

const program = join(__dirname, 'endings/under-fake-timers.ts')

for (const fake of ['sinon', 'node']) {
  for (const when of ['before', 'after']) {
    t.test(`apps dispose and close under and after ${fake}'s fake timers, installed ${when} the import`, async (t) => {
      const printed = await succeed(process.execPath, ['--import=tsx', program, fake, when])
      t.equal(printed, 'disposed\ndisposed\nfake closed\ndisposed\ndisposed\nreal closed\n')
    })
  }
}
