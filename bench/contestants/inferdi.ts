import { SEED, servicesOf, type Lifetime, type Service } from '../application.js'
import type { Contestant } from './contestant.js'
import { classes, lines, routeFunctions } from './source.js'

const kinds: Partial<Record<Lifetime, string>> = { singleton: 'singleton', request: 'scoped', transient: 'transient' }

function registration ({ name, lifetime, dependencies }: Service): string {
  const parameters = dependencies.map((key) => `c.get('${key}')`).join(', ')
  return `container.registerFactory('${name}', (c) => new ${name}(${parameters}), '${kinds[lifetime]}')`
}

export const inferdi: Contestant = {
  packages: ['@inferdi/inferdi'],
  mode: '`strict: false`, a factory per class (faster than `registerClass`), ' +
    'and a scope that is disposed synchronously',
  source: (work) => `
    const { Container } = require('@inferdi/inferdi')
    ${classes(work)}
    export async function start () {
      const container = new Container({ strict: false })
      ${lines(servicesOf(work), registration)}
      ${routeFunctions(work, (controller) => `
        const scope = container.createScope()
        scope.registerValue('${SEED}', request)
        keep(scope.get('${controller}'))
        scope[Symbol.dispose]()`)}
    }`
}
