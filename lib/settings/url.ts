/** Converts text to a URL, and refuses an address with no scheme even where `new URL` would take it. */
import { NO_SCHEME, NOT_A_URL } from '../errors/setting-faults.js'
import { ConversionFailure } from './conversion-failure.js'

const SCHEME = /^[a-z][a-z\d+.-]*:/i

// `new URL` reads the host of `localhost:6379` as a scheme, and the user of `app:secret@db:5432/shop` too.
const PORT = /^\d{1,5}($|[/,;])/
const PASSWORD_AND_HOST = /^[^/]*@[^/@]+(:\d+$|\/)/

// These schemes take no slashes, and what follows them may look like a port or a password.
const SLASHLESS_SCHEMES = new Set([
  'acct:', 'data:', 'fax:', 'geo:', 'jdbc:', 'mailto:', 'sip:', 'sips:', 'sms:', 'tel:', 'urn:', 'xmpp:'
])

/** Gives the URL, or a `ConversionFailure`. */
export function parseUrl (text: string): URL | ConversionFailure {
  let url: URL
  // URL.canParse would not do: on Node 20 it misreads accented hosts once it is optimised.
  try {
    url = new URL(text)
  } catch {
    const trimmed = text.trim()
    return new ConversionFailure(trimmed === '' || SCHEME.test(trimmed) ? NOT_A_URL : NO_SCHEME)
  }
  return lacksScheme(url) ? new ConversionFailure(NO_SCHEME) : url
}

function lacksScheme ({ protocol, pathname }: URL): boolean {
  if (SLASHLESS_SCHEMES.has(protocol)) return false
  return PORT.test(pathname) || PASSWORD_AND_HOST.test(pathname)
}
