/** Reactive expressions: a thin layer on signals. */

import { batch, computed, effect, signal, untracked, type Signal } from '@preact/signals-core';

export interface Reactive<T> {
  (): T;
  readonly label: string;
}

const inputs = new WeakSet<object>();

export const isReactiveValues = (value: object): boolean => inputs.has(value);

/** An object whose properties are inputs. Only assignment and `delete` count as changes. */
export function reactiveValues<T extends object = Record<string, unknown>>(initial?: T): T {
  const versions = new Map<PropertyKey, Signal<number>>();
  const keys = Symbol('the set of keys');
  const track = (name: PropertyKey) => {
    const version = versions.get(name) ?? signal(0);
    versions.set(name, version);
    return version.value;
  };
  const announce = (names: PropertyKey[]) =>
    batch(() => {
      for (const version of names.map(name => versions.get(name))) {
        if (version) version.value = version.peek() + 1;
      }
    });

  const proxy = new Proxy({ ...initial } as T, {
    get: (values, name) => (track(name), Reflect.get(values, name)),
    has: (values, name) => (track(name), name in values),
    ownKeys: values => (track(keys), Reflect.ownKeys(values)),
    getOwnPropertyDescriptor: (values, name) => (
      track(keys),
      Reflect.getOwnPropertyDescriptor(values, name)
    ),
    set(values, name, value) {
      const isNew = !Object.hasOwn(values, name);
      if (!isNew && Object.is(Reflect.get(values, name), value)) return true;
      if (!Reflect.set(values, name, value)) return false;
      announce(isNew ? [name, keys] : [name]);
      return true;
    },
    deleteProperty(values, name) {
      if (!Object.hasOwn(values, name)) return true;
      if (!Reflect.deleteProperty(values, name)) return false;
      announce([name, keys]);
      return true;
    }
  });
  inputs.add(proxy);
  return proxy;
}

/** The expressions that are being evaluated, outermost first. */
const evaluating = new Set<Reactive<unknown>>();

function within<T>(expression: Reactive<T>, work: () => T): T {
  if (evaluating.has(expression)) return work();
  evaluating.add(expression);
  try {
    return work();
  } finally {
    evaluating.delete(expression);
  }
}

function refuseCycle(expression: Reactive<unknown>): void {
  if (!evaluating.has(expression)) return;
  const path = [...evaluating, expression];
  const labels = path.slice(path.indexOf(expression)).map(({ label }) => label);
  throw new Error(`Reactive expressions form a cycle: ${labels.join(' -> ')}`);
}

/** A function that runs when first called, and again only if something it read has changed. */
export function reactive<T>(compute: () => T, options?: string | { label?: string }): Reactive<T> {
  requireFunction('reactive', compute);
  const label = (typeof options === 'string' ? options : options?.label) ?? compute.name;
  const makeMemo = () => computed(() => within(expression, compute));
  let memo = makeMemo();

  const read = (): T => {
    refuseCycle(expression);
    try {
      return within(expression, () => memo.value);
    } catch (error) {
      // Signals would remember the error, even one whose cause is no input.
      memo = makeMemo();
      throw error;
    }
  };
  const expression: Reactive<T> = Object.assign(read, { label: label || 'anonymous' });
  return expression;
}

/** Runs `action` now and whenever something it read changes. Returns a function that stops it. */
export function observe(action: () => unknown): () => void {
  requireFunction('observe', action);
  return effect(() => void action());
}

/** Reads inputs and expressions without depending on them. */
export function isolate<T>(read: () => T): T {
  requireFunction('isolate', read);
  return untracked(read);
}

function requireFunction(caller: string, value: unknown): void {
  if (typeof value !== 'function') {
    throw new TypeError(`${caller}() takes a function, but was given ${typeof value}`);
  }
}
