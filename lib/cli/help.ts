export const HELP = `Checks and draws the wiring of an application, without building any of its bindings.

Usage:
  fastify-injector check <file> [options]            Report every wiring fault and warning
  fastify-injector graph <file> [options]            Print the graph
  fastify-injector why <file> <key name> [options]   Show what leads to a key

<file> is JavaScript or TypeScript whose default export is a module or an array of modules.
Routes are read only with --app.

Options of every command:
  --app                The default export is a Fastify instance that is not listening, a function
                       that returns one, or a plugin as fastify-cli takes. It is loaded to ready,
                       so nested registrations, routes and hooks are checked too.
                       That runs its other plugins, with their onReady and onClose hooks.
                       An application that calls get() while it loads cannot be checked this way.
  --strict             Count each warning as a fault

Options of graph:
  --format <format>    mermaid (default), dot, json or svg. svg needs @viz-js/viz
  --focus <key name>   Only that key or route, what it needs and what needs it
  --depth <number>     With --focus, go at most this many steps each way

Other options:
  -h, --help           Show this text
  -v, --version        Show the version

Exits with 0 when all is well, 1 on wiring faults, and 2 when it is called wrongly
or cannot load the file.
`
