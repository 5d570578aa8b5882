/** Clients on loopback. Of their requests a fifth are abandoned at a random stage, and a tenth ask the server to fail. */
import net from 'node:net'
import { routes, stages } from './server.js'

export interface Tally { ok: number, failed: number, aborted: number, wrong: number }

const CLIENTS = 32
const exits = [...stages, 'body', 'stream', 'at once']

/** A linear congruential generator: a seed repeats the same mix of requests. */
export function createRandom (seed: number): (below: number) => number {
  let state = seed >>> 0
  return (below) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0
    return Math.floor(state / 2 ** 32 * below)
  }
}

function message (path: string, plan: string): string {
  const body = plan === 'leave body' ? '{"a"' : '{"a":1}'
  const expectation = plan === 'leave body' ? 'expect: 100-continue\r\n' : ''
  return `POST ${path} HTTP/1.1\r\nhost: localhost\r\nx-plan: ${plan}\r\n${expectation}content-type: application/json\r\ncontent-length: 7\r\n\r\n${body}`
}

/** Resolves with what has arrived once it matches `until`, or once the server has hung up. */
function exchange (socket: net.Socket, text: string, until: RegExp | undefined): Promise<string> {
  return new Promise((resolve) => {
    let received = ''
    function finish (): void {
      socket.off('data', onData).off('close', finish)
      resolve(received)
    }
    function onData (chunk: string): void {
      received += chunk
      if (until?.test(received) === true) finish()
    }
    socket.on('data', onData).on('close', finish).write(text, until === undefined ? finish : undefined)
  })
}

const WHOLE_RESPONSE = /(done;|failed;|\r\n0\r\n\r\n|\})$/

export async function sendLoad (port: number, requests: number, random: (below: number) => number, tally: Tally): Promise<void> {
  let left = requests
  const pick = <T>(items: readonly T[]): T => items[random(items.length)]

  async function client (): Promise<void> {
    let socket: net.Socket | undefined
    while (left-- > 0) {
      socket ??= net.connect(port, '127.0.0.1').setEncoding('latin1').setNoDelay().on('error', () => {})
      const dice = random(10)
      if (dice < 2) {
        const exit = pick(exits)
        await exchange(socket, message(exit === 'stream' ? '/stream' : pick(routes), `leave ${exit}`), exit === 'at once' ? undefined : /^HTTP/)
        // Mostly by reset, which leaves no port waiting to be reused.
        if (random(4) === 0) socket.destroy()
        else socket.resetAndDestroy()
        socket = undefined
        tally.aborted++
      } else {
        const fails = dice === 2
        const response = await exchange(socket, message(pick(routes), fails ? `fail ${pick(stages)}` : 'finish'), WHOLE_RESPONSE)
        if (!response.startsWith(fails ? 'HTTP/1.1 500' : 'HTTP/1.1 200') || !WHOLE_RESPONSE.test(response)) tally.wrong++
        else tally[fails ? 'failed' : 'ok']++
        if (socket.destroyed) socket = undefined
      }
    }
    socket?.destroy()
  }

  await Promise.all(Array.from({ length: CLIENTS }, client))
}
