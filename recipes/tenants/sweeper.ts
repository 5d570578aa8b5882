/** A timer that frees expired seats, with the same services as a request. */
import { LOGGER, setting, task, type Binder } from 'fastify-injector'
import type { Logger } from 'pino'
import { Bookings } from './bookings.js'
import { Directory } from './directory.js'
import { TenantId } from './tenant.js'

// Each call gets the tenant's pool and a transaction, which commits if the function resolves.
const releaseExpired = task([Bookings, LOGGER], async (_tenant: string, bookings, log) => {
  const seats = await bookings.releaseExpired()
  if (seats > 0) log.info({ seats }, 'released expired seats')
}, {
  seed: (scope, tenant) => scope.seed(TenantId, tenant),
  logFields: (tenant) => ({ tenant })
})

class Sweeper {
  static inject = [releaseExpired, Directory, setting('SWEEP_MS', Number), LOGGER] as const
  private timer?: NodeJS.Timeout
  private round?: Promise<void>
  private isStopped = false

  constructor (
    private readonly releaseExpired: (tenant: string) => Promise<void>,
    private readonly directory: Directory,
    private readonly pauseMs: number,
    private readonly log: Logger
  ) {}

  /** The pause starts when a round has ended, so two rounds never overlap. */
  schedule (): void {
    if (this.isStopped) return
    this.timer = setTimeout(() => {
      this.round = this.sweep()
        .catch((err) => this.log.error({ err }, 'could not list the tenants'))
        .finally(() => this.schedule())
    }, this.pauseMs)
  }

  async stop (): Promise<void> {
    this.isStopped = true
    clearTimeout(this.timer)
    await this.round
  }

  private async sweep (): Promise<void> {
    for (const tenant of await this.directory.tenants()) {
      if (this.isStopped) return
      await this.releaseExpired(tenant).catch((err) => this.log.error({ err, tenant }, 'could not sweep a tenant'))
    }
  }
}

export function sweeperModule (binder: Binder): void {
  binder.bind(Sweeper).onReady((sweeper) => sweeper.schedule()).onStop((sweeper) => sweeper.stop())
}
