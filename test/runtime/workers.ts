type Hook = (dependencies: any[]) => unknown

/**
 * Makes modules that each bind one singleton with all the hooks of something that takes work. Each hook writes its
 * call in `steps`, and also its end if it gave a promise. The singleton is the list of its dependencies.
 */
export function workers () {
  const steps: string[] = []

  function worker (key, dependencies: unknown[] = [], hooks: { ready?: Hook, stop?: Hook, dispose?: Hook } = {}) {
    const told = (phase: keyof typeof hooks) => (held) => {
      steps.push(`${phase} ${key.name}`)
      const result = hooks[phase]?.(held)
      return result instanceof Promise ? result.then(() => steps.push(`${phase} ${key.name} done`)) : undefined
    }
    return (binder) => binder.bind(key).toFactory(dependencies, (...held) => held)
      .onReady(told('ready')).onStop(told('stop')).onDispose(told('dispose'))
  }

  return { steps, worker }
}
