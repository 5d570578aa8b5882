import t from 'tap'
import { reasonsToStayOpen, verdict, type RequestState } from '../../lib/fastify/request/verdict.js'

const ended: RequestState = {
  isTransportOpen: false,
  isAnswered: false,
  promises: 0,
  awaitingReply: 0,
  mayWorkBesideReply: false,
  callbacks: 0,
  senders: 0,
  streams: 0,
  mayBeValidating: false,
  isUntracked: false
}

const table: Array<[string, Partial<RequestState>, string, string[]]> = [
  ['nothing is left', {}, 'over', []],
  ['the transport is open', { isTransportOpen: true }, 'busy', ['transport']],
  ['the response is still going out', { isTransportOpen: true, isAnswered: true }, 'busy', ['transport']],
  ['a promise is pending', { promises: 1 }, 'busy', ['promise']],
  ['a promise outlasts the response', { promises: 1, isAnswered: true }, 'busy', ['promise']],
  ['the only promise just waits for the reply', { promises: 1, awaitingReply: 1 }, 'over', []],
  ['one of two promises waits for the reply', { promises: 2, awaitingReply: 1 }, 'busy', ['promise']],
  [
    'a promise may work beside its wait',
    { promises: 1, awaitingReply: 1, mayWorkBesideReply: true },
    'waiting',
    ['reply']
  ],
  ['a wait for the reply belongs to no pending promise', { mayWorkBesideReply: true }, 'over', []],
  ['a callback has not come', { callbacks: 1 }, 'waiting', ['callback']],
  ['a callback outlasts the response', { callbacks: 1, isAnswered: true }, 'waiting', ['callback']],
  ['a callback handler has not answered', { senders: 1 }, 'waiting', ['send']],
  ['a callback handler has ended the raw response', { senders: 1, isAnswered: true }, 'over', []],
  ['a stream is at work', { streams: 1 }, 'waiting', ['stream']],
  ['a stream outlasts the response', { streams: 1, isAnswered: true }, 'waiting', ['stream']],
  ['a validator may be running', { mayBeValidating: true }, 'waiting', ['validation']],
  ['the response has ended before validation', { mayBeValidating: true, isAnswered: true }, 'over', []],
  ['its functions cannot be seen', { isUntracked: true, isAnswered: true }, 'waiting', ['untracked code']],
  ['a promise is pending beside a stream', { promises: 1, streams: 1 }, 'busy', ['promise', 'stream']]
]

for (const [situation, state, expected, reasons] of table) {
  const request = { ...ended, ...state }
  t.strictSame([verdict(request), reasonsToStayOpen(request)], [expected, reasons], `${expected} when ${situation}`)
}
