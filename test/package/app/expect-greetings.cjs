// What every application in this folder must do, however it was written and compiled.
const assert = require('node:assert/strict')

exports.expectGreetings = async function (app) {
  const origin = await app.listen({ host: '127.0.0.1', port: 0 })
  try {
    assert.equal(await (await fetch(`${origin}/a`)).text(), 'HELLO /A, VISIT 1')
    assert.equal(await (await fetch(`${origin}/b`)).text(), 'HELLO /B, VISIT 2')
  } finally {
    await app.close()
  }
  console.log('served')
}
