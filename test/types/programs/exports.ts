/** A library built on ours: its declarations can be emitted only if we export a name for every type inferred here. */
import Fastify from 'fastify'
import * as di from 'fastify-injector'
import { z } from 'zod'
import { binder, Clock, Database, injector, Mailer, Orders, Port, scope } from './shop.js'

export const keys = [
  di.token<number>('Size'), di.named(Database, 'replica'), di.Injector, di.LOGGER, di.STAGE, di.FASTIFY, di.REQUEST,
  di.REPLY, di.ABORT_SIGNAL
] as const
export const wrappers = [
  di.provider(Clock), di.optional(Clock), di.allOf(Mailer), di.mapOf(Mailer), di.forward(() => Clock)
] as const
export const settings = [
  di.setting('HOST'), di.setting('PORT', Number), di.setting('REGION', z.enum(['eu', 'us']))
] as const
export const scopes = [di.Scopes, di.Scopes.request, di.customScope('tenant')] as const

export class Invoice {
  static inject = [di.assisted<number>(), di.provider(Database)] as const
  static scope = di.Scopes.transient
  static injectMembers = { clock: di.optional(Clock) }
  constructor (readonly total: number, readonly databases: di.Provider<Database>) {}
}
export const invoices = di.factoryOf(Invoice)
export const makeInvoice = injector.get(invoices)

export const transactional = di.marker<{ readOnly: boolean }>('transactional')
export const decorators = [
  transactional(), di.injectable(), di.injectable({ inject: [Clock] }), di.inject(Clock), di.bound(Port),
  di.provides(Port), di.provides(Port, { inject: [Clock], async: true })
] as const

export const oneLine = (binder: di.Binder) => binder.bind(Port).toValue(80)
export const unfinished = (binder: di.Binder) => binder.bind(Database)
export const modules = [
  di.combine(oneLine), di.override(oneLine), di.override(oneLine).with(), di.privateModule(() => {}), di.boundFields({})
] as const
export const stage = binder.stage

export const created = di.createInjector([])
export const parts = [
  injector.getProvider(Clock), injector.getMembersInjector(Clock), injector.createScope(), scope.parent,
  di.currentInjector()
] as const
export const codeOf = (error: di.DiError) => error.code

export const route = di.injected([Orders], async (request, reply, orders) => orders.user)
export const plugin = di.diPlugin
export const register = () => Fastify().register(di.diPlugin, [oneLine])

// Generic functions, whose result types are not worked out until they are called
export const replica = <T>(key: di.Key<T>) => di.named(key, 'replica')
export const lazily = <D extends di.Dependency>(dependency: D) => di.provider(di.optional(dependency))
export const bindKey = <T>(key: di.Key<T>) => binder.bind(key)

export interface Named {
  keys: [
    di.Token<number>, di.Key<number>, di.ClassKey<Clock>, di.Dependency<number>, di.Wrapper<number>,
    di.Assisted<number>, di.Provider<number>
  ]
  modules: [
    di.Module, di.ModuleObject, di.Binder, di.PrivateBinder, di.Scope, di.CustomScope, di.ScopeFunction, di.Fallback,
    di.MethodCall, di.MethodMatcher
  ]
  injectors: [di.Injector, di.RequestInjector, di.InjectorOptions, di.DiPluginOptions, di.Stage, di.DiErrorCode]
}
