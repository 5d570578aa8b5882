/** An app with a transaction for each request, which records what becomes of it. */
import { diPlugin, Scopes, token } from 'fastify-injector'
import { Client, wire, type Message } from '../endings/client.js'
import { Probe } from '../endings/probe.js'
import { collectLogs } from '../logs.js'
import { deferred, turns, within } from '../waiting.js'

export const Transaction = token<string>('Transaction')
/** It depends on the transaction, and commits too. */
export const Outbox = token<string>('Outbox')

export const COMMITTED = ['commit Transaction', 'dispose Transaction']
export const ROLLED_BACK = ['rollback Transaction', 'dispose Transaction']
export const REFUSED = ['refuse Transaction', ...ROLLED_BACK]

export interface BankOptions {
  /** The key whose commit fails. */
  readonly refuses?: string
  /** What a commit waits for. */
  readonly commitWaitsFor?: () => Promise<unknown>
  readonly isSync?: boolean
  readonly fastify?: object
  readonly abortGrace?: number
  readonly closeTimeout?: number
}

export function createBank (Fastify, options: BankOptions = {}) {
  const { refuses, commitWaitsFor = turns, isSync, fastify, abortGrace = 1e6, closeTimeout } = options
  const events: string[] = []
  const disposed = deferred()
  const probe = new Probe(false)
  const { lines, logger } = collectLogs('warn')

  function commit (name: string): void {
    events.push(`${name === refuses ? 'refuse' : 'commit'} ${name}`)
    if (name === refuses) throw new Error('the commit failed')
  }

  function module (binder): void {
    for (const [key, name, deps] of [
      [Transaction, 'Transaction', []],
      [Outbox, 'Outbox', [Transaction]]
    ] as const) {
      binder
        .bind(key)
        .toFactory(deps, () => name)
        .in(Scopes.request)
        .onCommit(isSync === true ? commit : () => commitWaitsFor().then(() => commit(name)))
        .onRollback(() => {
          events.push(`rollback ${name}`)
        })
        .onDispose(() => {
          events.push(`dispose ${name}`)
          if (key === Transaction) disposed.resolve()
        })
    }
  }

  const app = Fastify({ logger, ...fastify }).register(diPlugin, { modules: [module], abortGrace, closeTimeout })

  async function connect (): Promise<Client> {
    if (!app.server.listening) await app.listen({ port: 0, host: '127.0.0.1' })
    return new Client(app, probe)
  }

  /** Waits for the disposal, and gives all that has happened. */
  async function outcome (): Promise<string[]> {
    probe.gone.resolve()
    await within(disposed, 'the disposal')
    await turns()
    return events
  }

  /** Gives the response, and what had happened by its first byte. */
  async function ask (message?: Message) {
    const { socket, serverSide, ended } = await (await connect()).connect()
    let beforeFirstByte: string[] | undefined
    const { write } = serverSide
    serverSide.write = (...args) => {
      beforeFirstByte ??= [...events]
      return Reflect.apply(write, serverSide, args)
    }
    socket.write(wire(message))
    const text = await within(ended, 'the response')
    return { status: Number(/^HTTP\/1.1 (\d+)/.exec(text)?.[1] ?? 0), text, beforeFirstByte }
  }

  const leave = async (message?: Message, expected?: RegExp) => (await connect()).leave(message, expected)
  /** The keys that a line at warn names. */
  const warnedKeys = () => lines.filter(({ level, di }) => level === 40 && di !== undefined).map(({ di }) => di.key)

  return { app, probe, events, lines, connect, ask, leave, outcome, warnedKeys }
}
