import { fieldOf, SEED, servicesOf } from '../application.js'
import type { Contestant } from './contestant.js'
import { classes, fastifyServer, lines, routeFunctions } from './source.js'

const lifetimes = { singleton: 'singleton', request: 'scoped', transient: 'transient' }

function seed (scope: string): string {
  return `${scope}.register('${fieldOf(SEED)}', asValue(request))`
}

export const awilix: Contestant = {
  packages: ['awilix', '@fastify/awilix'],
  mode: '`CLASSIC` injection, without `strict`. Over HTTP the handler seeds the scope, which saves a hook',
  source: (work) => `
    const { asClass, asValue, createContainer } = require('awilix')
    ${classes(work)}
    export async function start () {
      const container = createContainer({ injectionMode: 'CLASSIC' })
      ${lines(servicesOf(work), ({ name, lifetime }) => `container.register('${fieldOf(name)}', asClass(${name}).${lifetimes[lifetime]}())`)}
      ${work.transport === 'http'
        ? fastifyServer(work, "app.register(require('@fastify/awilix').fastifyAwilixPlugin, { container })", (controller) => `async (request) => {
          ${seed('request.diScope')}
          return keep(request.diScope.resolve('${fieldOf(controller)}')).answer()
        }`)
        : routeFunctions(work, (controller) => `
          const scope = container.createScope()
          ${seed('scope')}
          keep(scope.resolve('${fieldOf(controller)}'))
          scope.dispose()`)}
    }`
}
