import { connect, type Socket } from 'node:net'
import { isTypical, pathOf, tenantOf, USERS, type Work } from '../application.js'

const PATIENCE_MS = 30_000

interface Exchange { readonly request: Buffer, readonly body: string }

interface Run {
  readonly count: number
  sent: number
  answered: number
  resolve (): void
  reject (error: Error): void
}

function requestText (work: Work, route: string, user: number): string {
  const head = `${pathOf(route)} HTTP/1.1\r\nHost: localhost\r\nX-User: ${user}\r\n`
  if (!isTypical(work)) return `GET ${head}\r\n`

  const body = JSON.stringify({ item: 'pencil', quantity: user + 1 })
  const content = `Content-Type: application/json\r\nContent-Length: ${body.length}\r\n`
  return `POST ${head}X-Tenant: ${tenantOf(user)}\r\n${content}\r\n${body}`
}

/**
 * Keep-alive load over loopback, without pipelining. It checks every answer, and is cheaper than the server, which
 * therefore never idles between requests.
 */
export class Client {
  readonly #exchanges: Exchange[]
  readonly #sockets: Socket[] = []
  readonly #senders: Array<() => void> = []
  #run?: Run

  constructor (port: number, work: Work, routes: readonly string[], connections: number) {
    this.#exchanges = Array.from({ length: USERS }, (_, user) => {
      const route = routes[user % routes.length]
      return {
        request: Buffer.from(requestText(work, route, user)),
        body: JSON.stringify({ route, user: String(user) })
      }
    })
    for (let index = 0; index < connections; index++) this.#connect(port)
  }

  /** Resolves when `count` requests have been answered rightly. */
  async send (count: number): Promise<void> {
    let timer: NodeJS.Timeout | undefined
    // Waking a client that sleeps is charged to the server, and costs more or less as the scheduler places the two.
    let spin = setImmediate(function again () { spin = setImmediate(again) })
    await new Promise<void>((resolve, reject) => {
      timer = setTimeout(() => reject(new Error('The server stopped answering.')), PATIENCE_MS)
      this.#run = { count, sent: 0, answered: 0, resolve, reject }
      for (const sendNext of this.#senders) sendNext()
    }).finally(() => {
      clearTimeout(timer)
      clearImmediate(spin)
    })
  }

  close (): void {
    for (const socket of this.#sockets) socket.destroy()
  }

  #connect (port: number): void {
    const buffer = Buffer.alloc(4096)
    let expected = ''
    let response = ''

    const sendNext = (): void => {
      const run = this.#run as Run
      if (run.sent === run.count) return
      const { request, body } = this.#exchanges[run.sent++ % USERS]
      expected = body
      response = ''
      socket.write(request)
    }

    const receive = (length: number): boolean => {
      const run = this.#run as Run
      response += buffer.toString('latin1', 0, length)
      // Every body, an error's too, is a flat JSON object.
      if (!response.endsWith('}')) return true
      const isRight = response.startsWith('HTTP/1.1 200') && response.endsWith(expected)
      if (!isRight) run.reject(new Error(`Expected ${expected}, but got:\n${response}`))
      else if (++run.answered === run.count) run.resolve()
      else sendNext()
      return true
    }

    const socket = connect({ host: '127.0.0.1', port, noDelay: true, onread: { buffer, callback: receive } })
    socket.on('error', (error) => this.#run?.reject(error))
    this.#sockets.push(socket)
    this.#senders.push(sendNext)
  }
}
