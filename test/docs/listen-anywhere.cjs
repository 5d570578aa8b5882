// Preloaded into a snippet that is a server, so that the manual can say port 3000 while the test takes a free one.
const { Server } = require('node:net')

const { listen } = Server.prototype

Server.prototype.listen = function (...args) {
  this.once('listening', () => console.log(`\nsnippet listens on ${this.address().port}.`))
  return listen.call(this, { host: '127.0.0.1', port: 0 }, ...args.filter((arg) => typeof arg === 'function'))
}
