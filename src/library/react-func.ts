/** Functions made of named steps, of which a call repeats only those whose inputs changed. */

import { batch, signal } from '@preact/signals-core';
import { survey } from '../agent/values';
import { isolate, reactive } from './reactive';

// The compiler cannot infer the steps' types while it types their parameter. It can for `this`.
// eslint-disable-next-line @typescript-eslint/no-explicit-any
type Steps<A> = Record<string, (scope: A & Record<string, any>) => unknown>;
type Results<S> = { [Name in keyof S]: S[Name] extends (scope: never) => infer R ? R : never };
type Answer<S> = Results<S>['answer' extends keyof S ? 'answer' & keyof S : keyof S];
type Scope = Record<string, unknown>;

export type StepFunction<A, R> = (args?: Partial<A>) => R;

const twins = new WeakMap<object, unknown>();

/**
 * Each step reads arguments and other steps from its parameter, or from `this`. The result is that
 * of the step named `answer`, or else of the last step.
 */
export function reactFunc<A extends object, S extends Steps<A>>(
  defaults: A,
  steps: S & ThisType<A & Results<S>>
): StepFunction<A, Answer<S>> {
  const parts = [{ ...defaults } as Scope, { ...steps } as Steps<Scope>] as const;
  check(...parts);
  const memoised = build(...parts);
  const plain: typeof memoised = args => isolate(() => build(...parts)(args));
  twins.set(memoised, plain);
  return memoised as StepFunction<A, Answer<S>>;
}

/** The twin of a `reactFunc` that remembers nothing from one call to the next. */
export function asNormalFunc<A, R>(func: StepFunction<A, R>): StepFunction<A, R> {
  if (!twins.has(func)) throw new TypeError('asNormalFunc() takes a result of reactFunc()');
  return twins.get(func) as StepFunction<A, R>;
}

function check(defaults: Scope, steps: Steps<Scope>): void {
  if (!Object.keys(steps).length) throw new TypeError('reactFunc() needs at least one step');
  for (const [name, step] of Object.entries(steps)) {
    if (Object.hasOwn(defaults, name)) {
      throw new TypeError(`Names clash: "${name}" is both an argument and a step`);
    }
    if (typeof step !== 'function') throw new TypeError(`The step "${name}" is not a function`);
  }
}

function build(defaults: Scope, steps: Steps<Scope>): StepFunction<Scope, unknown> {
  const inputs = Object.keys(defaults).map(name => ({ name, input: signal(remember(undefined)) }));
  const readers = new Map<string, () => unknown>();
  const scope = new Proxy<Scope>(
    {},
    {
      get(_, name) {
        if (typeof name === 'symbol') return undefined;
        const read = readers.get(name);
        if (read) return read();
        throw new ReferenceError(`"${name}" is neither an argument nor a step`);
      }
    }
  );
  for (const { name, input } of inputs) readers.set(name, () => input.value.value);
  for (const [name, step] of Object.entries(steps)) {
    const run = () => step.call(scope, scope);
    readers.set(name, reactive(run, name));
  }
  const answer = Object.hasOwn(steps, 'answer') ? 'answer' : (Object.keys(steps).at(-1) ?? '');

  return (args = {}) => {
    checkArguments(args, Object.keys(defaults));
    batch(() => {
      for (const { name, input } of inputs) {
        const value = args[name] === undefined ? defaults[name] : args[name];
        if (!input.peek().matches(value)) input.value = remember(value);
      }
    });
    return scope[answer];
  };
}

/** An array is another input once it has changed in place, and an equal one is the same input. */
function remember(value: unknown) {
  if (typeof value !== 'object')
    return { value, matches: (other: unknown) => Object.is(value, other) };
  const { digest, functions, opaque } = survey(value);
  const isData = functions.length === 0 && opaque.length === 0;
  const isAsItWas = (one: unknown) => survey(one).digest === digest;
  const matches = (other: unknown) =>
    (other === value || (isData && isAsItWas(other))) && isAsItWas(value);
  return { value, matches };
}

function checkArguments(args: unknown, names: string[]): void {
  const valid = `{ ${names.join(', ')} }`;
  if (typeof args !== 'object' || args === null) {
    throw new TypeError(`Pass the arguments by name, in one object: ${valid}`);
  }
  const unknown = Object.keys(args).find(name => !names.includes(name));
  if (unknown !== undefined) throw new TypeError(`"${unknown}" is not among ${valid}`);
}
