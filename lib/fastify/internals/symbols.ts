// Each installed copy of Fastify has symbols of its own, so they are found by description.
export function findSymbol (owner: object, description: string): symbol | undefined {
  for (let link: object | null = owner; link !== null; link = Object.getPrototypeOf(link)) {
    const found = Object.getOwnPropertySymbols(link).find((symbol) => symbol.description === description)
    if (found !== undefined) return found
  }
  return undefined
}

export function readHidden (owner: object, description: string): unknown {
  const symbol = findSymbol(owner, description)
  return symbol === undefined ? undefined : Reflect.get(owner, symbol)
}
