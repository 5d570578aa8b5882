/** Stands for the application's use of a pooled resource, and records every way in which that goes wrong. */
import type { FastifyRequest } from 'fastify'
import { currentInjector, Scopes } from 'fastify-injector'
import { deferred, turns } from '../waiting.js'

export class Resource {
  disposals = 0
  disposedAt = 0
  readonly disposed = deferred()
}

export class Probe {
  readonly resources: Resource[] = []
  readonly faults: string[] = []
  readonly started: Array<Promise<void>> = []
  /** The server has reached the place where the client is to leave. */
  readonly arrived = deferred()
  /** The client has had its answer or has left, and the server knows. */
  readonly gone = deferred()

  constructor (private readonly ambient: boolean) {}

  module = (binder) => {
    binder
      .bind(Resource)
      .toFactory([], () => this.resources[this.resources.push(new Resource()) - 1])
      .in(Scopes.request)
      .onDispose((resource) => {
        resource.disposals++
        resource.disposedAt = performance.now()
        resource.disposed.resolve()
      })
  }

  use = (request: FastifyRequest): void => {
    try {
      if (request.injector.get(Resource).disposals > 0) this.faults.push('used after its disposal')
    } catch (error) {
      this.faults.push(String(error))
    }
  }

  /** For the start of a function that Fastify calls, where the ambient scope must be this request's. */
  enter = (request: FastifyRequest): void => {
    if (this.ambient && currentInjector() !== request.injector) {
      this.faults.push('the ambient injector is that of another request')
    }
  }

  /** Uses the resource before and after a while. */
  work = (request: FastifyRequest): Promise<void> => {
    this.enter(request)
    this.use(request)
    return this.useAfter(request, Promise.resolve())
  }

  /** Uses the resource, and again well after the client has gone. */
  outlast = (request: FastifyRequest): Promise<void> => {
    this.enter(request)
    this.use(request)
    return this.useLate(request)
  }

  /** Uses the resource only well after the client has gone. */
  useLate = (request: FastifyRequest): Promise<void> => {
    this.arrived.resolve()
    return this.useAfter(request, this.gone)
  }

  private useAfter (request: FastifyRequest, event: Promise<void>): Promise<void> {
    const work = event.then(turns).then(() => this.use(request))
    this.started.push(work)
    return work
  }

  /** Resolves once nothing is at work, and that has set off no more. */
  async idle (): Promise<void> {
    while (this.started.length > 0) {
      await Promise.all(this.started.splice(0))
      await turns()
    }
  }
}
