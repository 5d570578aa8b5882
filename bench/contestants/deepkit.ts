import { controllerOf, ROUTES, SEED, servicesOf, type Lifetime } from '../application.js'
import type { Contestant } from './contestant.js'
import { classes, lines, routeFunctions } from './source.js'

const options: Partial<Record<Lifetime, string>> = {
  singleton: '',
  request: "scope: 'http'",
  transient: "scope: 'http', transient: true"
}

export const deepkit: Contestant = {
  packages: ['@deepkit/injector'],
  mode: 'Its type compiler, with resolvers and the setter fetched once, ahead of the requests. ' +
    'The scope is a bare object, and nothing is closed',
  types: 'deepkit',
  source: (work) => `
    const { InjectorContext } = require('@deepkit/injector')
    ${classes(work)}
    export async function start () {
      const context = InjectorContext.forProviders([
        { provide: ${SEED}, scope: 'http', useValue: undefined },
        ${lines(servicesOf(work), ({ name, lifetime }) => `{ provide: ${name}, ${options[lifetime]} },`)}
      ])
      const seed = context.setter(undefined, ${SEED})
      ${lines(ROUTES.map(controllerOf), (controller) =>
        `const resolve${controller} = context.resolve(undefined, ${controller})`)}
      ${routeFunctions(work, (controller) => `
        const scope = { name: 'http' }
        seed(request, scope)
        keep(resolve${controller}(scope))`)}
    }`
}
