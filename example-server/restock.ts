/** A job with the shop's own modules and no HTTP: tops every product up to the given stock. */
import { createInjector } from 'fastify-injector'
import { shopModules } from './modules.js'
import { Products } from './products/products.js'

async function restock (level: number): Promise<void> {
  await using injector = await createInjector(shopModules(process.env))

  // A scope is to a job what a request is to a route: it gets its own unit of work.
  const changed = await injector.runInScope((scope) => scope.get(Products).topUp(level))

  for (const { name, stock } of changed) console.log(`${name}: ${stock}`)
  console.log(`Products restocked: ${changed.length}`)
}

const args = process.argv.slice(2)
if (args.length === 1 && /^\d{1,6}$/.test(args[0])) {
  restock(Number(args[0])).catch((error: Error) => {
    console.error(error.message)
    process.exitCode = 1
  })
} else {
  console.error('Usage: npm run restock -- <stock, a whole number below a million>')
  process.exitCode = 2
}
