import { Scopes, type Binder } from 'fastify-injector'
import { DatabaseFile } from '../settings.js'
import { Database } from './database.js'
import { openDatabase } from './open-database.js'
import { transactional, UnitOfWork } from './unit-of-work.js'

export function databaseModule (binder: Binder): void {
  binder.bind(Database)
    .toAsyncFactory([DatabaseFile], openDatabase)
    .in(Scopes.singleton)
    .onDispose((database) => database.close())
  binder.bind(UnitOfWork)
  binder.intercept(transactional, [UnitOfWork], (call, work) => work.run(() => call.proceed()))
}
