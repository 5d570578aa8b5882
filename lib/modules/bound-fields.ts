import { makeDecorator, memberUses, readMember } from '../declare/decorator-uses.js'
import { PLACE_OF } from '../errors/binder-faults.js'
import { invalidModule, MODULE_MISTAKES } from '../errors/module-faults.js'
import { classOf } from '../errors/opaque.js'
import { captureSource } from '../errors/source.js'
import type { Key, ValueOf } from '../keys/key.js'
import { Arguments } from './arguments.js'
import type { ModuleObject } from './binder.js'
import { ownModule } from './compose.js'

type Giving<Field, T> = [Field] extends [T] ? unknown : { 'the field holds': Field, 'but the key needs': T }

type ReadableMemberContext<Value> =
  | ClassFieldDecoratorContext<any, Value>
  | ClassAccessorDecoratorContext<any, Value>
  | ClassGetterDecoratorContext<any, Value>

/** The decorator that `bound` returns. */
export interface BoundDecorator<T> {
  <Value>(target: unknown, context: ReadableMemberContext<Value> & Giving<Value, T>): void
  <Target, Name extends string | symbol>(
    target: Target & (Name extends keyof Target ? Giving<Target[Name], T> : unknown),
    name: Name,
    descriptor?: PropertyDescriptor
  ): void
}

/** Marks a field whose value `boundFields` binds to the key. */
export function bound<K extends Key> (key: K): BoundDecorator<ValueOf<K>> {
  const use = { decorator: 'bound', values: [key], source: captureSource(bound) } as const
  return makeDecorator('@bound()', use, ({ placement }) => ['field', 'getter'].includes(placement), PLACE_OF.bound)
}

/** For tests: a module that binds each `@bound` field of the object, to its value when the injector is created. */
export function boundFields (holder: object): ModuleObject {
  const source = captureSource(boundFields)
  return ownModule('boundFields()', (recorder) => {
    const fields = memberUses(classOf(holder), 'bound')
    if (fields.length === 0) recorder.report(invalidModule(recorder.name, MODULE_MISTAKES.lacksBoundFields, source))
    for (const field of fields) {
      const given = new Arguments(recorder, `@bound() on ${String(field.name)}`, field.source.within(field.owner.name))
      const [key] = field.values
      if (!given.key(key)) continue
      const value = readMember(field, field.isStatic === true ? field.owner : holder)
      recorder.add({ type: 'binding', role: 'binding', key, target: { kind: 'value', value } }, given.source)
    }
  })
}
