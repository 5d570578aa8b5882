import assert from 'node:assert/strict'
import { createRequire } from 'node:module'
import plugin, * as di from 'fastify-injector'
import { expectGreetings } from './expect-greetings.cjs'
import { plainApp } from './plain-app.cjs'

const required = createRequire(import.meta.url)('fastify-injector')
assert.equal(plugin, required.diPlugin)
for (const name of Object.keys(required)) assert.equal(di[name], required[name], `import and require give one ${name}`)

await expectGreetings(plainApp({ ...di, plugin }))
