import { pathOf, SEED, servicesOf } from '../application.js'
import type { Contestant } from './contestant.js'
import { classes } from './source.js'

const scopes = { singleton: 'DEFAULT', request: 'REQUEST', transient: 'TRANSIENT' }

export const nestjs: Contestant = {
  packages: ['@nestjs/core', '@nestjs/platform-fastify'],
  mode: 'The Fastify adapter and `Scope.REQUEST`, with no logger, pipe, guard or interceptor. Nothing is closed',
  types: 'metadata',
  source (work) {
    const services = servicesOf(work)
    const names = (controllers: boolean): string =>
      services.filter(({ route }) => (route !== undefined) === controllers).map(({ name }) => name).join(', ')
    return `
      require('reflect-metadata')
      const { Controller, Get, Inject, Injectable, Module, Scope } = require('@nestjs/common')
      const { NestFactory, REQUEST } = require('@nestjs/core')
      const { FastifyAdapter } = require('@nestjs/platform-fastify')
      ${classes(work, {
        onClass: ({ route, lifetime }) => `@${route === undefined ? 'Injectable' : 'Controller'}({ scope: Scope.${scopes[lifetime]} })`,
        onParameter: (name) => name === SEED ? '@Inject(REQUEST)' : '',
        members: ({ route }) => route === undefined ? '' : `@Get('${pathOf(route)}') handle () { return keep(this).answer() }`
      })}
      @Module({ controllers: [${names(true)}], providers: [${names(false)}] }) class Application {}
      export async function start () {
        const app = await NestFactory.create(Application, new FastifyAdapter(), { logger: false, abortOnError: false })
        await app.listen(0, '127.0.0.1')
        return app.getHttpServer()
      }`
  }
}
