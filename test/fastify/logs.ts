/** Options for a Fastify logger whose lines are kept, parsed, in `lines`. */
export function collectLogs (level: string) {
  const lines: any[] = []
  return { lines, logger: { level, stream: { write: (line: string) => { lines.push(JSON.parse(line)) } } } }
}
