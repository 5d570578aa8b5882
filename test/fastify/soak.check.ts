import t from 'tap'
import { projectRoot, run } from '../support/child-process.js'

t.test('a short soak returns every pooled connection, uses none afterwards, and keeps the heap level', async (t) => {
  const { code, output } = await run(process.execPath, ['--expose-gc', '--import=tsx', 'soak/main.ts', '--requests', '5000'], { cwd: projectRoot, timeout: 120_000 })
  t.match(output, / 0 not returned, 0 returned twice, 0 uses after return/)
  t.match(output, /[1-9]\d+ finished, [1-9]\d+ failed, [1-9]\d+ aborted, 0 answered wrongly/)
  t.equal(code, 0, output)
})
