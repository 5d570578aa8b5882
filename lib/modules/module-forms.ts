/** Tells apart the forms that a module can have: a function, an object, or a class of such objects. */
import { memberUses } from '../declare/decorator-uses.js'
import { ANONYMOUS } from '../errors/module-faults.js'
import { classOf, peek } from '../errors/opaque.js'
import { isClass } from '../keys/key.js'
import type { ModuleObject } from './binder.js'

/** Whether it can be run as a module. A class that cannot be one passes, and gets a fault of its own then. */
export function isModule (value: unknown): value is object {
  return typeof value === 'function' || isModuleObject(value)
}

/** Whether it is an object with `configure`, or with `@provides` methods. */
export function isModuleObject (value: unknown): value is Partial<ModuleObject> {
  if (typeof value !== 'object' || value === null) return false
  return typeof peek(value, 'configure') === 'function' || memberUses(classOf(value), 'provides').length > 0
}

/** Whether the module is to be called with the binder, and not built with `new`. */
export function isModuleFunction (module: object): module is Function {
  if (typeof module !== 'function') return false
  if (!isClass(module)) return true
  // Only the prototype of a class is read-only, which tells it from a function without reading its source.
  const isWrittenAsClass = Object.getOwnPropertyDescriptor(module, 'prototype')?.writable === false
  return !isWrittenAsClass && !isModuleObject(module.prototype)
}

/** The name that messages give the module. */
export function nameOfModule (module: unknown): string {
  const name = peek(module, 'name')
  if (typeof name === 'string' && name !== '') return name
  const type = classOf(module)
  return type === undefined || type.name === 'Object' || type.name === '' ? ANONYMOUS : type.name
}
