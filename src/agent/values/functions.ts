/** The kinds of code: functions and classes, their members, and the wrappers around modules. */
import { types } from 'node:util';
import { closureOf, sourceOf, type Captured, type Closure } from './closures';
import type { Decoder } from './decoder';
import { privateFieldsOf } from './inspector';
import { noKeys, Unsupported, type Kind } from './kind';
import { isObject, notebook, type Origin } from './origins';

import type { Walk } from './walk';

type Callable = (...values: unknown[]) => unknown;
type Bag = Record<PropertyKey, unknown>;

/** A wrapper that has `[maker, ...args]` under this key counts as that call, and as nothing else. */
export const RECIPE = Symbol.for('recell.recipe');

const DEEPEST_OPTION = 8;

export const ownValue = (owner: object, key: PropertyKey): unknown =>
  Object.getOwnPropertyDescriptor(owner, key)?.value;

function functionKeys(fn: object): (string | symbol)[] {
  const given = types.isGeneratorFunction(fn)
    ? /^(arguments|caller|prototype)$/
    : /^(arguments|caller)$/;
  const isGiven = (key: string) =>
    given.test(key) && !Object.getOwnPropertyDescriptor(fn, key)?.configurable;
  return Reflect.ownKeys(fn).filter(key => typeof key === 'symbol' || !isGiven(key));
}

const settable = ({ script, captured }: Closure): Captured[] =>
  captured.filter(({ shared }) => shared === 'top' && script.setters);

export const ownFunction: Kind<object> = {
  code: true,
  head(fn, walk) {
    const closure = walk.closureOf(fn);
    walk.functions.push(fn);
    walk.value(walk.sources ? walk.sources.add(fn, closure) : closure.syntax?.code);
    const name = ownValue(fn, 'name');
    walk.value(typeof name === 'string' ? name : '');
  },
  create(decoder, parent) {
    const fn = decoder.workshop.make(decoder.value() as number, parent);
    const name = decoder.value();
    if (typeof ownValue(fn, 'name') === 'string')
      Object.defineProperty(fn, 'name', { value: name });
    return fn;
  },
  body: (fn, walk) => writeVariables(fn, walk.closureOf(fn), walk),
  fill: (fn, decoder) => decoder.workshop.furnish(fn, decoder.list()),
  change: {
    body: (fn, walk) => walk.list(settable(walk.closureOf(fn)).map(({ value }) => value)),
    fill(fn, decoder) {
      const [closure, values] = [closureOf(fn), decoder.list()];
      if (values.length !== settable(closure).length) throw new Error('a closure is not as it was');
      settable(closure).forEach(({ name }, at) => closure.script.setters?.[name]?.(values[at]));
    }
  },
  keys: functionKeys
};

export function writeVariables(fn: object, closure: Closure, walk: Walk) {
  const { script, syntax, captured, globals } = closure;
  const secrets = syntax?.privateFields.static ? privateFieldsOf(fn).flat() : [];
  if (walk.options.shallow) return walk.list(secrets);
  const valuesOf = (some: Captured[]) => [...some.map(({ value }) => value), ...secrets];
  walk.list(valuesOf(captured));
  const open = settable(closure);
  walk.states.set(fn, valuesOf(captured.filter(one => !open.includes(one))));
  if (secrets.length > 0 || Object.keys(fn).length > 0) walk.holds('data');
  for (const { name, value, shared } of captured) {
    if (shared) walk.share(script.token(name));
    if (value !== undefined && value === notebook()?.exports)
      walk.uses(name === 'exports' ? syntax : undefined);
  }
  if (globals.includes('__tslab__')) walk.uses(undefined);
  walk.usesGlobals(globals);
}

/** The object under a function's `prototype`, which comes with the function. */
export const ownPrototype: Kind<object> = {
  code: true,
  head: (value, walk) => walk.value(ownValue(value, 'constructor')),
  create: decoder => (decoder.value() as Bag).prototype
};

export function constructorOf(prototype: object): object | undefined {
  const owner = ownValue(prototype, 'constructor');
  const isOwner = typeof owner === 'function' && !types.isProxy(owner);
  return isOwner && ownValue(owner, 'prototype') === prototype ? owner : undefined;
}

/** A method that comes with its class. The walk writes its head: holder, key and slot. */
export const member: Kind<object> = {
  code: true,
  create(decoder) {
    const [holder, key, slot] = decoder.list() as [object, PropertyKey, string];
    return (Object.getOwnPropertyDescriptor(holder, key) as Bag)[slot];
  },
  keys: functionKeys
};

/** Writes the properties of a function or its prototype, where a class's text gives some. */
export function writeMembers(holder: object, keys: (string | symbol)[], walk: Walk): void {
  const { syntax } = walk.closureOf(
    typeof holder === 'function' ? holder : (constructorOf(holder) as object)
  );
  if (syntax?.form !== 'class') return walk.properties.write(holder, keys);
  walk.properties.writeEach(holder, keys, (value, key) => {
    if (typeof value !== 'function' || types.isProxy(value) || walk.knows(value)) return false;
    const text = sourceOf(value);
    if (!syntax.members.has(text) || (syntax.members.get(text) ?? key) !== key) return false;
    const property = Object.getOwnPropertyDescriptor(holder, key) as Bag;
    const slot = ['get', 'set'].find(name => property[name] === value) ?? 'value';
    walk.part(value, member, Reflect.getPrototypeOf(value), () => walk.list([holder, key, slot]));
    return true;
  });
}

export const boundFunction: Kind<object> = {
  code: true,
  head: (fn, walk) => walk.list(walk.closureOf(fn).bound ?? []),
  create(decoder) {
    const [target, self, ...values] = decoder.list();
    return Function.prototype.bind.call(target as Callable, self, ...values) as Callable;
  }
};

export const recipe: Kind<object> = {
  code: true,
  head(fn, walk) {
    const [maker, ...values] = ownValue(fn, RECIPE) as [Callable, ...unknown[]];
    walk.value(walk.sources ? maker : maker.name);
    writeTree(values, walk, 0);
  },
  create: decoder => (decoder.value() as Callable)(...(readTree(decoder) as unknown[])),
  keys: noKeys
};

/** Options must be whole when the maker is called, so they are copied on the spot. */
function writeTree(value: unknown, walk: Walk, depth: number): void {
  if (depth > DEEPEST_OPTION) throw new Unsupported('wrapper with deeply nested options');
  const isArray = Array.isArray(value);
  const isTree = isArray || (isObject(value) && Reflect.getPrototypeOf(value) === Object.prototype);
  walk.value(isTree ? isArray : undefined);
  if (!isTree) return walk.value(value);
  walk.list(Object.keys(value));
  for (const item of Object.values(value)) writeTree(item, walk, depth + 1);
}

function readTree(decoder: Decoder): unknown {
  const isArray = decoder.value();
  if (isArray === undefined) return decoder.value();
  const entries = decoder.list().map(key => [key as string, readTree(decoder)] as const);
  return Object.assign(isArray ? [] : {}, Object.fromEntries(entries));
}

/** What the compiler makes of `import x` (just a `default`) and of `import * as x` (getters too). */
export const importWrapper: Kind<{ default: object }> = {
  bare: true,
  interchangeable: true,
  head: (value, walk) => walk.list([value.default, Object.keys(value).length > 1]),
  create(decoder) {
    const [module, whole] = decoder.list() as [Bag, boolean];
    const wrapper = {};
    for (const key of whole ? wrappedKeys(module) : []) {
      Object.defineProperty(wrapper, key, { enumerable: true, get: () => module[key] });
    }
    const loose = { writable: !whole, configurable: !whole };
    return Object.defineProperty(wrapper, 'default', { ...loose, enumerable: true, value: module });
  }
};

const wrappedKeys = (module: object): string[] =>
  Object.keys(module).filter(key => key !== 'default');

export function isImportWrapper(value: object, origins: ReadonlyMap<unknown, Origin>): boolean {
  const module = ownValue(value, 'default');
  if (!isObject(module) || !origins.has(module)) return false;
  const keys = wrappedKeys(value);
  const isBorrowed = (key: string): boolean =>
    Object.hasOwn(module, key) && !Object.getOwnPropertyDescriptor(value, key)?.configurable;
  return keys.every(isBorrowed);
}

/** An ES module's exports, which exist only in plain scripts. */
export const moduleNamespace: Kind<object> = {};
