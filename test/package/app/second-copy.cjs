// Takes the one export that the argument names from another installed copy of the package.
const di = require('fastify-injector')
const other = require('second-copy')
const { expectGreetings } = require('./expect-greetings.cjs')
const { plainApp } = require('./plain-app.cjs')

const name = process.argv[2]

async function main () {
  await expectGreetings(plainApp({ ...di, plugin: di.diPlugin, [name]: other[name] }))
}

main().catch((error) => console.log(`refused with ${error.code}: ${error.message}`))
