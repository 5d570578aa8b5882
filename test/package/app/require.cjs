const assert = require('node:assert/strict')
const di = require('fastify-injector')
const { expectGreetings } = require('./expect-greetings.cjs')
const { plainApp } = require('./plain-app.cjs')

assert.equal(di.default, di.diPlugin)

// Given the whole module, Fastify takes its default export.
expectGreetings(plainApp({ ...di, plugin: di }))
