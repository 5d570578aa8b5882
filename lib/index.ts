export { diPlugin, diPlugin as default, injected, type DiPluginOptions } from './fastify/index.js'

export { createInjector } from './runtime/container/create-injector.js'
export { currentInjector } from './runtime/scope/ambient.js'
export { Injector, type MembersInjector, type RequestInjector } from './runtime/base/injector.js'
export type { InjectorOptions, ScopeOptions } from './runtime/base/options.js'

export { named, token, type ClassKey, type Key, type Token } from './keys/key.js'
export type { Assisted, Dependency, Provider, Resolved, ResolvedList, Wrapper } from './keys/dependency.js'
export {
  allOf, assisted, factoryOf, fastifyDecorator, forward, mapOf, optional, provider, setting
} from './keys/wrappers.js'
export { task, type TaskOptions } from './keys/task.js'
export { customScope, Scopes, type CustomScope, type KeyedScope, type Scope } from './keys/scopes.js'
export { keyedScope, type KeyedScopeOptions } from './keys/keyed-scope.js'
export { ABORT_SIGNAL, FASTIFY, LOGGER, REPLY, REQUEST, STAGE, type Stage } from './keys/built-in-keys.js'

export {
  inject, injectable, type InjectableDecorator, type InjectableOptions, type InjectDecorator
} from './declare/decorators.js'
export { marker, type Marker, type MarkerDecorator } from './declare/marker.js'

export type {
  Binder, BindingBuilder, Fallback, LifetimeBuilder, MethodCall, MethodMatcher, Module, ModuleObject,
  PrivateBinder, ScopeFunction
} from './modules/binder.js'
export { combine, override, privateModule, type OverrideBuilder } from './modules/compose.js'
export { provides, type ProvidesDecorator, type ProvidesOptions } from './modules/provides.js'
export { bound, boundFields, type BoundDecorator } from './modules/bound-fields.js'

export { inspect } from './inspect/inspect.js'
export type {
  Binding, BindingHook, BindingKind, InjectionPoint, Inspection, ModuleElement, ScopeBinding, SourceLocation,
  TypeConverterBinding
} from './inspect/inspection.js'
export type { GraphEdge, GraphJson, GraphNode } from './inspect/graph-json.js'

export { CreationError, DiError } from './errors/di-error.js'
export type { DiErrorCode } from './errors/codes.js'
