import { fieldOf, isTypical, SEED, servicesOf, type Lifetime, type Work } from '../application.js'
import type { Contestant } from './contestant.js'
import { classes, fastifyServer, lines, routeFunctions, SIGN_IN_BY_HAND } from './source.js'

const lifetimes: Partial<Record<Lifetime, string>> = {
  singleton: 'singleton',
  request: 'scoped',
  transient: 'transient'
}

const PLUGIN = "app.register(require('@fastify/awilix').fastifyAwilixPlugin, { container })"

const TYPICAL_SET_UP = `app.decorateRequest('account', null)
  const { sessions, pool } = container.cradle`

function seed (scope: string): string {
  return `${scope}.register('${fieldOf(SEED)}', asValue(request))`
}

/** awilix has no async factories, so the handler borrows the connection and registers it as a value. */
function handler (work: Work, controller: string): string {
  const answer = `${seed('request.diScope')}
    return keep(request.diScope.resolve('${fieldOf(controller)}')).answer()`
  if (!isTypical(work)) return `async (request) => { ${answer} }`
  return `async (request) => {
    const connection = await pool.borrow()
    try {
      request.diScope.register('account', asValue(request.account))
      request.diScope.register('connection', asValue(connection))
      ${answer}
    } finally {
      connection.release()
    }
  }`
}

function server (work: Work): string {
  return fastifyServer(work, {
    plugins: `${PLUGIN}\n${isTypical(work) ? TYPICAL_SET_UP : ''}`,
    signIn: SIGN_IN_BY_HAND,
    handler: (controller) => handler(work, controller)
  })
}

function requestBody (controller: string): string {
  return `const scope = container.createScope()
    ${seed('scope')}
    keep(scope.resolve('${fieldOf(controller)}'))
    scope.dispose()`
}

export const awilix: Contestant = {
  packages: ['awilix', '@fastify/awilix'],
  mode: '`CLASSIC` injection, without `strict`. Over HTTP the handler seeds the scope, which saves a hook. ' +
    'The sign-in and the borrowing are done by hand',
  source: (work) => `
    const { asClass, asValue, createContainer } = require('awilix')
    ${classes(work)}
    export async function start () {
      const container = createContainer({ injectionMode: 'CLASSIC' })
      ${lines(servicesOf(work).filter(({ factory }) => factory === undefined), ({ name, lifetime }) =>
        `container.register('${fieldOf(name)}', asClass(${name}).${lifetimes[lifetime]}())`)}
      ${work.transport === 'http' ? server(work) : routeFunctions(work, requestBody)}
    }`
}
