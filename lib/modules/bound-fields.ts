import { memberNotes, noting, readMember } from '../declare/notes.js'
import { invalidModule } from '../errors/module-faults.js'
import { captureSource } from '../errors/source.js'
import type { Key, ValueOf } from '../keys/key.js'
import { Arguments } from './arguments.js'
import type { ModuleObject } from './binder.js'
import { ownModule } from './compose.js'

type Giving<Field, T> = [Field] extends [T] ? unknown : { 'the field holds': Field, 'but the key needs': T }

/** The decorator that `bound` returns. */
export interface BoundDecorator<T> {
  <Value>(target: unknown, context: (ClassFieldDecoratorContext<any, Value> | ClassAccessorDecoratorContext<any, Value> | ClassGetterDecoratorContext<any, Value>) & Giving<Value, T>): void
  <Target, Name extends string | symbol>(target: Target & (Name extends keyof Target ? Giving<Target[Name], T> : unknown), name: Name, descriptor?: PropertyDescriptor): void
}

/** Marks a field whose value `boundFields` binds to the key. */
export function bound<K extends Key> (key: K): BoundDecorator<ValueOf<K>> {
  const told = { decorator: 'bound', values: [key], source: captureSource(bound) } as const
  return noting('@bound()', told, ({ placement }) => placement === 'field' || placement === 'getter', 'Put it on a field.')
}

const NO_FIELDS = { what: 'was given no object with a @bound field', fix: 'Pass an object, not its class, and mark each field to bind with @bound(Key).' }

/** For tests: a module that binds each `@bound` field of the object, to the value it has when the injector is created. */
export function boundFields (holder: object): ModuleObject {
  const source = captureSource(boundFields)
  return ownModule('boundFields()', (recorder) => {
    const notes = memberNotes(holder?.constructor, 'bound')
    if (notes.length === 0) recorder.report(invalidModule(recorder.name, NO_FIELDS, source))
    for (const note of notes) {
      const given = new Arguments(recorder, `@bound() on ${String(note.name)}`, note.source.within(note.owner.name))
      const [key] = note.values
      const value = readMember(note, note.isStatic === true ? note.owner : holder)
      if (given.key(key)) recorder.add({ type: 'binding', role: 'binding', key, target: { kind: 'value', value } }, given.source)
    }
  })
}
