/** Runs modules, each once, and collects what they record. */
import { memberNotes } from '../declare/notes.js'
import { DiError } from '../errors/di-error.js'
import type { Fault } from '../errors/fault.js'
import { invalidModule, modulesTooDeep, moduleThrew, notAModule } from '../errors/module-faults.js'
import { captureSource, sourceOfError, type Source } from '../errors/source.js'
import type { Stage } from '../keys/built-in-keys.js'
import { isClass } from '../keys/key.js'
import type { Binder, ModuleObject } from './binder.js'
import type { Element, ElementDetails, Provenance, Recording } from './elements.js'
import { recordProviderMethods } from './provides.js'
import { createBinder } from './recording-binder.js'

const MAX_NESTING = 200

/** What `override(...)` gives until `with` is called, and where it was made. */
export const halfOverrides = new WeakMap<object, Source>()

/** One run of one module. */
export class Recorder {
  /** Where its last call was, which is the best place to show if it then throws. */
  lastSource: Source | undefined
  #count = 0
  #finished = false

  constructor (readonly session: Session, readonly module: object, readonly name: string) {}

  /** The place of a call of the binder. */
  locate (called: Function): Source {
    return (this.lastSource = captureSource(called, this.name))
  }

  add<Details extends ElementDetails> (details: Details, source: Source): Details & Provenance {
    this.assertRunning()
    const element = Object.assign(details, { source, module: this.module, index: this.#count++, rank: 0 })
    this.session.elements.push(element)
    return element
  }

  report (fault: Fault): void {
    this.assertRunning()
    this.session.shared.faults.push(fault)
  }

  assertRunning (): void {
    if (this.#finished) throw new DiError('DI_INVALID_MODULE', `the binder was used after the module ${this.name} had returned. Record every binding before it returns.`)
  }

  finish (): void {
    this.#finished = true
  }
}

interface Shared {
  readonly stage: Stage
  readonly faults: Fault[]
  /** The modules that are running now, outermost first. */
  readonly running: Set<unknown>
  /** The modules whose faults are reported. One may run again, in a private module or an override. */
  readonly faulty: Set<unknown>
}

/** One list of elements: that of an injector, of a private module, or of one side of an override. */
export class Session {
  readonly elements: Element[] = []
  readonly #installed = new Set<unknown>()

  constructor (readonly shared: Shared) {}

  /** Records modules into a list of their own. */
  apart (modules: readonly unknown[], call: string, source: Source | undefined): Element[] {
    const session = new Session(this.shared)
    session.install(modules, call, source)
    return session.elements
  }

  install (modules: readonly unknown[], call: string, source: Source | undefined): void {
    const { running, faults } = this.shared
    for (const [index, module] of modules.entries()) {
      if (this.#installed.has(module) || running.has(module)) continue
      if (running.size >= MAX_NESTING) {
        faults.push(modulesTooDeep(MAX_NESTING, source))
        return
      }
      running.add(module)
      if (Array.isArray(module)) this.install(module, call, source)
      else if (typeof module === 'function' || isModuleObject(module)) this.#run(module, source)
      else if (halfOverrides.has(module as object)) faults.push(invalidModule('override()', NO_WITH, halfOverrides.get(module as object)))
      else faults.push(notAModule(module, `item ${index + 1} of ${call}`, source))
      running.delete(module)
    }
  }

  #run (module: Function | object, source: Source | undefined): void {
    const { faults, faulty } = this.shared
    const earlierFaults = faults.length
    this.#installed.add(module)
    const recorder = new Recorder(this, module, nameOfModule(module))
    try {
      const result = configure(module, createBinder(recorder), recorder, source)
      if (typeof (result as Partial<PromiseLike<unknown>> | undefined)?.then === 'function') {
        // It will fail on its next use of the binder, which this fault already explains.
        Promise.resolve(result).catch(() => {})
        recorder.report(invalidModule(recorder.name, ASYNC_MODULE, recorder.lastSource ?? source))
      } else if (recorder.lastSource === undefined && isModuleMaker(module, result)) {
        recorder.report(invalidModule(recorder.name, RETURNS_A_MODULE, source))
      }
    } catch (error) {
      recorder.report(error instanceof DiError ? ownFault(error, recorder) : moduleThrew(recorder.name, error, recorder.lastSource ?? source))
    }
    recorder.finish()
    if (faulty.has(module)) faults.length = earlierFaults
    else if (faults.length > earlierFaults) faulty.add(module)
  }
}

const ASYNC_MODULE = { what: 'is async', fix: 'A module only records. Move what it awaits into toAsyncFactory or onStart.' }
const RETURNS_A_MODULE = { what: 'records nothing, and returns another module', fix: 'If it makes a module, call it and pass the result. Otherwise hand that one to binder.install().' }
const NO_WITH = { what: 'is only half written', fix: 'Go on with the modules that replace bindings: override(...).with(...).' }
const NEEDS_ARGUMENTS = { what: 'is a class whose constructor takes arguments', fix: 'Pass an object of it instead: new Module(...).' }
const NO_CONFIGURE = { what: 'is a class with no configure(binder) method', fix: 'To bind a service, write a module: (binder) => binder.bind(Service).' }

function configure (module: Function | object, binder: Binder, recorder: Recorder, source: Source | undefined): unknown {
  if (typeof module === 'function' && !isModuleClass(module)) return module(binder)
  if (typeof module === 'function' && module.length > 0) {
    return recorder.report(invalidModule(recorder.name, isModuleObject(module.prototype) ? NEEDS_ARGUMENTS : NO_CONFIGURE, source))
  }
  const object: unknown = typeof module === 'function' ? Reflect.construct(module, []) : module
  if (!isModuleObject(object)) return recorder.report(invalidModule(recorder.name, NO_CONFIGURE, source))
  recordProviderMethods(object, recorder)
  return object.configure?.(binder)
}

function isModuleMaker (module: Function | object, result: unknown): boolean {
  return typeof module === 'function' && !isModuleClass(module) && (typeof result === 'function' || isModuleObject(result))
}

function isModuleObject (value: unknown): value is Partial<ModuleObject> {
  if (typeof value !== 'object' || value === null) return false
  return typeof (value as Partial<ModuleObject>).configure === 'function' || memberNotes(value.constructor, 'provides').length > 0
}

// Only the prototype of a class is read-only, which tells it from a function without reading its source.
function isModuleClass (module: Function): boolean {
  return isClass(module) && (isModuleObject(module.prototype) || Object.getOwnPropertyDescriptor(module, 'prototype')?.writable === false)
}

function nameOfModule (module: Function | object): string {
  const { name } = module as { name?: unknown }
  if (typeof name === 'string' && name !== '') return name
  return typeof module === 'function' || module.constructor === Object ? '(anonymous)' : module.constructor?.name ?? '(anonymous)'
}

/** An error of ours, such as that of `named(undefined, …)`, keeps its code and gains the module's name. */
function ownFault (error: DiError, { name, lastSource }: Recorder): Fault {
  const lines = error.message.replace(`${error.code}: `, '').split('\n').map((line) => line.trim())
  return { code: error.code, key: error.key, lines: (at) => [lines[0], `In the module ${name}${at(sourceOfError(error) ?? lastSource)}`, ...lines.slice(1)] }
}

/** Runs one module or a list of them. `call` names the list in messages. */
export function record (modules: unknown, stage: Stage, call: string): Recording {
  const session = new Session({ stage, faults: [], running: new Set(), faulty: new Set() })
  session.install([modules], call, undefined)
  return { elements: session.elements, faults: session.shared.faults }
}
