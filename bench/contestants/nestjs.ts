import { fieldOf, isTypical, pathOf, SEED, servicesOf, type Lifetime, type Service, type Work } from '../application.js'
import type { Contestant } from './contestant.js'
import { BODY_SCHEMA, classes, SIGN_IN_BY_HAND, typicalHooks } from './source.js'

const scopes: Partial<Record<Lifetime, string>> = { singleton: 'DEFAULT', request: 'REQUEST', transient: 'TRANSIENT' }

const TYPICAL_PROVIDERS = `
  { provide: Account, scope: Scope.REQUEST, inject: [REQUEST], useFactory: (request) => request.account },
  { provide: Connection, scope: Scope.REQUEST, inject: [Pool], useFactory: (pool) => pool.borrow() }`

const TYPICAL_SET_UP = `const app = nest.getHttpAdapter().getInstance()
  const sessions = nest.get(Sessions)
  app.decorateRequest('account', null)
  ${typicalHooks(SIGN_IN_BY_HAND)}`

function classDecorator ({ route, lifetime }: Service): string {
  return `@${route === undefined ? 'Injectable' : 'Controller'}({ scope: Scope.${scopes[lifetime]} })`
}

/** NestJS disposes nothing at the end of a request, so the controller gives the connection back. */
function routeMethod (work: Work, route: string): string {
  if (!isTypical(work)) return `@Get('${pathOf(route)}') handle () { return keep(this).answer() }`
  return `@Post('${pathOf(route)}') @HttpCode(200) @RouteSchema({ body: ${BODY_SCHEMA} }) handle () {
    try {
      return keep(this).answer()
    } finally {
      this.${fieldOf(route)}Service.${fieldOf(route)}Audit.unitOfWork.connection.release()
    }
  }`
}

export const nestjs: Contestant = {
  packages: ['@nestjs/core', '@nestjs/platform-fastify'],
  mode: 'The Fastify adapter and `Scope.REQUEST`, with no logger, pipe, guard or interceptor. The sign-in is a ' +
    'Fastify hook, the connection comes from an async `useFactory`, and the controller gives it back',
  types: 'metadata',
  source (work) {
    const services = servicesOf(work).filter(({ factory }) => factory === undefined)
    const names = (controllers: boolean): string =>
      services.filter(({ route }) => (route !== undefined) === controllers).map(({ name }) => name).join(', ')
    return `
      require('reflect-metadata')
      const { Controller, Get, HttpCode, Inject, Injectable, Module, Post, Scope } = require('@nestjs/common')
      const { NestFactory, REQUEST } = require('@nestjs/core')
      const { FastifyAdapter, RouteSchema } = require('@nestjs/platform-fastify')
      ${classes(work, {
        onClass: classDecorator,
        onParameter: (name) => name === SEED ? '@Inject(REQUEST)' : '',
        members: ({ route }) => route === undefined ? '' : routeMethod(work, route)
      })}
      @Module({
        controllers: [${names(true)}],
        providers: [${names(false)}, ${isTypical(work) ? TYPICAL_PROVIDERS : ''}]
      })
      class Application {}
      export async function start () {
        const nest = await NestFactory.create(Application, new FastifyAdapter(), { logger: false, abortOnError: false })
        ${isTypical(work) ? TYPICAL_SET_UP : ''}
        await nest.listen(0, '127.0.0.1')
        return nest.getHttpServer()
      }`
  }
}
