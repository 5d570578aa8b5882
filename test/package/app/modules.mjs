import { token } from 'fastify-injector'

export default function greetings (binder) {
  binder.bind(token('Greeting')).toFactory([token('Word')], (word) => word)
}
