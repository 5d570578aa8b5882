import { SEED, servicesOf, type Lifetime } from '../application.js'
import type { Contestant } from './contestant.js'
import { classes, lines, routeFunctions } from './source.js'

const lifecycles: Partial<Record<Lifetime, string>> = {
  singleton: 'Singleton',
  request: 'ResolutionScoped',
  transient: 'Transient'
}

export const tsyringe: Contestant = {
  packages: ['tsyringe'],
  mode: 'No child container: `ResolutionScoped` shares objects within one `resolve`, ' +
    'the request comes from a variable, and nothing is closed',
  types: 'metadata',
  source: (work) => `
    require('reflect-metadata')
    const { container, injectable, Lifecycle } = require('tsyringe')
    ${classes(work, { onClass: () => '@injectable()' })}
    export async function start () {
      let current
      container.register(${SEED}, { useFactory: () => current })
      ${lines(servicesOf(work), ({ name, lifetime }) =>
        `container.register(${name}, { useClass: ${name} }, { lifecycle: Lifecycle.${lifecycles[lifetime]} })`)}
      ${routeFunctions(work, (controller) => `current = request\nkeep(container.resolve(${controller}))`)}
    }`
}
