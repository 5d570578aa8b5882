/** The package is imported only after the app was made, as when @fastify/autoload loads the file that imports it. */
import t from 'tap'
import { failureOf } from './booting.js'
import { versions } from './versions.js'

const apps = versions.map(({ name, Fastify }) => ({ name, app: Fastify() }))
const { diPlugin, injected, token } = require('fastify-injector')

for (const { name, app } of apps) {
  t.test(`what is declared before and after the plugin has loaded is checked, on ${name}`, async (t) => {
    app.register(diPlugin)
    app.addHook('onRequest', injected.hook([token('early hook')], () => {}))
    app.get('/early', injected([token('early route')], () => {}))
    app.register(async (child) => {
      child.get('/late', { errorHandler: injected.errorHandler([token('late')], () => {}) }, () => {})
    })
    const { errors } = await failureOf(app)
    t.same(errors.map(({ key }) => key).sort(), ['early hook', 'early route', 'late'])
  })
}
