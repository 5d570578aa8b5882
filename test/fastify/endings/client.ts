/** Talks to an app over loopback, and can hang up at any point. Each call returns once the server has seen its end. */
import { once } from 'node:events'
import http2 from 'node:http2'
import net, { type AddressInfo, type Socket } from 'node:net'
import type { FastifyInstance } from 'fastify'
import type { Probe } from './probe.js'

export interface Message {
  method?: string
  path?: string
  type?: string
  body?: string
  length?: number
  keepAlive?: boolean
}

export function wire ({ method, path = '/', type, body, length, keepAlive = false }: Message = {}): string {
  const headers = [
    `${method ?? (body === undefined ? 'GET' : 'POST')} ${path} HTTP/1.1`,
    'host: localhost',
    `connection: ${keepAlive ? 'keep-alive' : 'close'}`
  ]
  if (body !== undefined) {
    headers.push(
      `content-type: ${type ?? 'application/json'}`,
      `content-length: ${length ?? Buffer.byteLength(body)}`
    )
  }
  return `${headers.join('\r\n')}\r\n\r\n${body ?? ''}`
}

function closed (emitter): Promise<void> {
  return new Promise((resolve) => emitter.once('close', () => resolve()))
}

export class Client {
  readonly port: number
  private readonly open: Array<{ destroy(): void }> = []

  constructor (
    readonly app: FastifyInstance,
    readonly probe: Probe
  ) {
    this.port = (app.server.address() as AddressInfo).port
  }

  async connect () {
    const accepted = once(this.app.server, 'connection')
    const socket = net
      .connect(this.port, '127.0.0.1')
      .setEncoding('latin1')
      .on('error', () => {})
    this.open.push(socket)
    let text = ''
    socket.on('data', (chunk) => {
      text += chunk
    })
    const [serverSide] = (await accepted) as [Socket]
    return {
      socket,
      serverSide,
      ended: Promise.all([closed(socket), closed(serverSide)]).then(() => text),
      async received (pattern: RegExp) {
        while (!pattern.test(text)) await once(socket, 'data')
      }
    }
  }

  /** Gives the status of the response, or 0 if there was none. */
  async ask (message?: Message): Promise<number> {
    const { socket, ended } = await this.connect()
    socket.write(wire(message))
    return Number(/^HTTP\/1.1 (\d+)/.exec(await ended)?.[1] ?? 0)
  }

  /** Hangs up when the probe says so, and after any text that is expected. */
  async leave (message?: Message | string, expected?: RegExp): Promise<void> {
    const { socket, ended, received } = await this.connect()
    socket.write(typeof message === 'string' ? message : wire(message))
    await this.probe.arrived
    if (expected !== undefined) await received(expected)
    socket.destroy()
    await ended
  }

  /** The session stays open, so that the end of one stream is all that the server sees. */
  async overHttp2 (act: 'finish' | 'cancel' | 'destroy the session', method = 'GET'): Promise<number | undefined> {
    const session = http2.connect(`http://127.0.0.1:${this.port}`).on('error', () => {})
    this.open.push(session)
    const seenToClose = new Promise((resolve) =>
      this.app.server.prependOnceListener('stream', (stream) => resolve(closed(stream)))
    )
    const stream = session
      .request({ ':path': '/', ':method': method })
      .on('error', () => {})
      .resume()

    let status
    if (act === 'finish') {
      status = (await once(stream, 'response'))[0][':status']
    } else {
      await this.probe.arrived
      if (act === 'cancel') stream.close(http2.constants.NGHTTP2_CANCEL)
      else session.destroy()
    }
    await seenToClose
    return status
  }

  destroy (): void {
    for (const each of this.open) each.destroy()
  }
}
