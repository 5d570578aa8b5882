// Runs programs one after another, so that Fastify and the library load once.
// Each has ended when it leaves nothing to wait for.
const { once } = require('node:events')
const { dirname } = require('node:path')
const { pathToFileURL } = require('node:url')

async function main (files) {
  for (const file of files) {
    process.chdir(dirname(file))
    await import(pathToFileURL(file))
    // Node emits beforeExit again only if there was more to do since the last.
    setImmediate(() => {})
    await once(process, 'beforeExit')
    if (process.exitCode) return
    console.log('\nsnippet ended.')
  }
}

main(process.argv.slice(2))
