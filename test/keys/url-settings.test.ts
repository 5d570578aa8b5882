/** `new URL` takes some addresses that have no scheme, reading their host or their user as one. */
import { createInjector, setting } from 'fastify-injector'
import t from 'tap'
import { onlyFault } from '../errors/caught.js'

const Address = setting('ADDRESS', URL)

const reading = (ADDRESS: unknown) => (binder) => {
  binder.bindSettings({ ADDRESS })
  binder.requireBinding(Address)
}

t.test('an address with no scheme does not boot, and its fault says so without quoting it', async (t) => {
  const addresses = [
    'localhost:6379', ' localhost:6379\n', 'redis:6379', 'cache.internal:6379/0', 'cache.internal:6379?tls=true',
    'my_cache:6379', '127.0.0.1:6379', '[::1]:6379', 'one:9092,two:9092', 'shopper:hunter2@db:5432',
    'shopper:hunter2@db/shop', 'shop.example.org', '//shop.example.org/a', new URL('localhost:6379')
  ]
  for (const address of addresses) {
    const { code, message } = await onlyFault(reading(address))
    t.match(message, /^DI_INVALID_SETTING.*ADDRESS.*scheme is missing/, `${code} for ${JSON.stringify(address)}`)
    t.notMatch(message, /localhost|6379|hunter2|shop\./)
  }
})

t.test('a URL with a scheme boots, whether or not slashes follow that', async (t) => {
  const urls = [
    'redis://localhost:6379', 'postgres://shopper:hunter2@db:5432/shop', 'postgres:///shop?host=/run/postgresql',
    'https://example.com/@ada/1', 'unix:/run/app@1/socket', 'file:shop.db', 'sqlite::memory:', 'mailto:ada@example.com',
    'tel:112', 'sip:ada@example.com:5060', 'urn:isbn:0451450523', 'stun:example.com:3478', 'data:text/plain,80',
    'jdbc:oracle:thin:@db:1521/shop'
  ]
  for (const url of urls) t.equal((await createInjector(reading(url))).get(Address).href, new URL(url).href, url)
})

t.test('a URL that has a scheme and is broken is not said to lack one', async (t) => {
  for (const url of ['', 'https://', 'https://example.com:port']) {
    t.match((await onlyFault(reading(url))).message, /^DI_INVALID_SETTING.*is not a URL\./, url)
  }
})
