// Builds the application of docs/setup.md as a test would, with fastify-cli's helper.
import helper from 'fastify-cli/helper.js'
import { Greeting } from './app.mjs'

const overrides = [(binder) => binder.bind(Greeting).toValue('Hi')]
const app = await helper.build(['app.mjs'], { skipOverride: true, overrides })
console.log(app.injector.get(Greeting), (await app.inject('/')).body)
await app.close()
