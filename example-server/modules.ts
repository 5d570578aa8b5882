import type { Module } from 'fastify-injector'
import { databaseModule } from './database/module.js'
import { productsModule } from './products/module.js'
import { settingsFrom, type Environment } from './settings.js'
import { storefrontModules } from './storefront/plugin.js'
import { webhookModule } from './webhook/module.js'

/** What the storefront, the admin routes and the jobs share. */
export function shopModules (env: Environment): Module[] {
  return [settingsFrom(env), databaseModule, productsModule, webhookModule]
}

/** All that a customer's request can reach, for the command line without `--app`. */
export default [...shopModules(process.env), ...storefrontModules]
