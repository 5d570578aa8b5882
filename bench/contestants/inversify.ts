import { SEED, servicesOf, type Lifetime } from '../application.js'
import type { Contestant } from './contestant.js'
import { classes, lines, routeFunctions } from './source.js'

const scopes: Partial<Record<Lifetime, string>> = {
  singleton: 'inSingletonScope',
  request: 'inRequestScope',
  transient: 'inTransientScope'
}

export const inversify: Contestant = {
  packages: ['inversify'],
  mode: '`jitless: false` and no child container: `inRequestScope` shares objects within one `get`, ' +
    'the request comes from a variable, and nothing is closed',
  types: 'metadata',
  source: (work) => `
    require('reflect-metadata')
    const { Container, injectable } = require('inversify')
    ${classes(work, { onClass: () => '@injectable()' })}
    export async function start () {
      const container = new Container({ jitless: false })
      let current
      container.bind(${SEED}).toDynamicValue(() => current)
      ${lines(servicesOf(work), ({ name, lifetime }) => `container.bind(${name}).toSelf().${scopes[lifetime]}()`)}
      ${routeFunctions(work, (controller) => `current = request\nkeep(container.get(${controller}))`)}
    }`
}
