import { optional, setting, type Binder, type Module } from 'fastify-injector'

export type Environment = Record<string, string | undefined>

export const Port = setting('PORT', Number)
export const DatabaseFile = setting('DATABASE_FILE')
export const AdminKey = setting('ADMIN_KEY')
export const LowStock = setting('LOW_STOCK', Number)
export const WebhookUrl = optional(setting('WEBHOOK_URL', URL))

const defaults = { PORT: '3000', DATABASE_FILE: ':memory:', ADMIN_KEY: 'demo-admin-key', LOW_STOCK: '10' }

export function settingsFrom (env: Environment): Module {
  return function settingsModule (binder: Binder): void {
    binder.bindSettings(defaults, env)
  }
}
