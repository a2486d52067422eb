/** Names the things that belong to JavaScript, to Node or to a package, and finds them again. */
import { EventEmitter } from 'node:events';
import { Dirent } from 'node:fs';
import Module, { createRequire, isBuiltin } from 'node:module';
import path from 'node:path';
import { types } from 'node:util';
import vm from 'node:vm';
import { packageOf } from './packages';

/** A module's id, empty for the global object, and then the keys that lead to the thing. */
export type Address = [module: string, ...keys: string[]];

export interface Origin {
  /** Equal across processes, and different for another version of the package. */
  identity: string;
  /** Unset for what cannot be found again. */
  address?: Address;
}

type Bag = Record<string, unknown>;

const NODE_GLOBALS = `process Buffer URL URLSearchParams TextEncoder TextDecoder fetch setTimeout
  setInterval setImmediate clearTimeout clearInterval clearImmediate queueMicrotask structuredClone
  atob btoa performance Event EventTarget AbortController AbortSignal`.split(/\s+/);

/** The prototypes and symbols that no global leads to. */
const INTRINSICS = [
  ...[async function () {}, function* () {}, async function* () {}, Int8Array].map(sample =>
    Reflect.getPrototypeOf(sample)
  ),
  ...[new EventEmitter(), new Dirent(), new TextEncoder()].flatMap(Object.getOwnPropertySymbols)
];
const INTRINSIC = '%';

const MOST_PER_MODULE = 20_000;
const DEEPEST = 3;

const origins = new Map<unknown, Origin>();
const indexed = new WeakSet<object>();
let languageNames: string[] | undefined;

/** What tslab gives to each cell. */
export function notebook(): { exports: Bag; require: NodeJS.Require } | undefined {
  return (globalThis as Bag).__tslab__ as ReturnType<typeof notebook>;
}

const loader = (): NodeJS.Require =>
  notebook()?.require ?? createRequire(path.join(process.cwd(), 'script.js'));

export const loadedModules = (): NodeJS.Dict<NodeJS.Module> =>
  (Module as unknown as { _cache: NodeJS.Dict<NodeJS.Module> })._cache;

export const isObject = (value: unknown): value is object =>
  typeof value === 'function' || (typeof value === 'object' && value !== null);

/** The globals that every process has, and that are cheap to load. */
export function builtinNames(): string[] {
  languageNames ??= Object.getOwnPropertyNames(vm.runInNewContext('globalThis'));
  return [...languageNames, ...NODE_GLOBALS].filter(name => name !== 'globalThis');
}

/** All that has a name so far. */
export function knownOrigins(): ReadonlyMap<unknown, Origin> {
  if (origins.size === 0) indexBuiltins();
  for (const key of ['exports', 'require'] as const) {
    const thing = notebook()?.[key];
    if (thing) origins.set(thing, { identity: key, address: ['', '__tslab__', key] });
  }
  return origins;
}

function indexBuiltins(): void {
  // A test runner's sandbox has its own builtins beside those of Node's context.
  for (const realm of new Set([globalThis, vm.runInThisContext('globalThis')] as Bag[])) {
    origins.set(realm, { identity: 'globalThis', address: [''] });
    const roots = builtinNames().map((name): [unknown, Address] => [realm[name], ['', name]]);
    const intrinsics = INTRINSICS.map((one, at): [unknown, Address] => [one, [INTRINSIC, `${at}`]]);
    index([...roots, ...intrinsics], '');
  }
}

/** Names a module's exports. `id` is what `require` takes from the notebook's folder. */
export function indexModule(id: string, exported: unknown, version: string): void {
  if (!isObject(exported) || indexed.has(exported)) return;
  knownOrigins();
  indexed.add(exported);
  index([[exported, [isBuiltin(id) ? id.replace(/^(node:)?/, 'node:') : id]]], version);
}

/** Names the exports of each loaded module of the package that a file belongs to. */
export function indexAround(file: string): void {
  if (file.startsWith('node:')) {
    const id = file.replace('internal/', '').replace(/\/.*/, '');
    if (isBuiltin(id)) indexModule(id, createRequire(process.execPath)(id), '');
    return;
  }
  const owner = packageOf(file);
  for (const [other, module] of owner ? Object.entries(loadedModules()) : []) {
    if (!owner || packageOf(other) !== owner) continue;
    const id = [owner.name, ...path.relative(owner.folder, other).split(path.sep)].join('/');
    indexModule(id, module?.exports, owner.version);
  }
}

function index(queue: [unknown, Address][], version: string): void {
  for (const [thing, address] of queue) {
    const known = origins.has(thing);
    if ((known && address.length > 1) || !isNameable(thing, address)) continue;
    if (!known) origins.set(thing, { identity: JSON.stringify([version, ...address]), address });
    if (!isObject(thing) || types.isProxy(thing) || queue.length > MOST_PER_MODULE) continue;
    const deep = address.length > DEEPEST;
    // Compiled modules, and Node's own, export through getters.
    const lazy = address.length === 1 && (isBuiltin(address[0]) || '__esModule' in thing);
    for (const key of deep ? ['prototype'] : Object.getOwnPropertyNames(thing)) {
      const property = Object.getOwnPropertyDescriptor(thing, key);
      const got = lazy && property?.get && property.enumerable;
      const value: unknown = got ? tryGet(thing, key) : property?.value;
      const internal = typeof value === 'object' && /^(_|mainModule$)/.test(key);
      if (!internal && (isObject(value) || typeof value === 'symbol')) {
        queue.push([value, [...address, key]]);
      }
    }
  }
}

/** Tables and the data deep inside a package are values like any other. */
function isNameable(thing: unknown, address: Address): boolean {
  if (typeof thing !== 'object') return typeof thing === 'function' || typeof thing === 'symbol';
  if (thing === null) return false;
  if (address.length === 1 || address.at(-1) === 'prototype') return true;
  const table = Array.isArray(thing) || ArrayBuffer.isView(thing) || types.isMap(thing);
  return !table && !types.isSet(thing) && address.length <= DEEPEST;
}

function tryGet(owner: object, key: string): unknown {
  try {
    return (owner as Bag)[key];
  } catch {
    return undefined;
  }
}

export function resolve([id, ...keys]: Address): unknown {
  const root = id === '' ? globalThis : id === INTRINSIC ? INTRINSICS : load(id);
  const thing = keys.reduce<unknown>((owner, key) => (owner as Bag | undefined)?.[key], root);
  if (thing === undefined) throw new Error(`${[id, ...keys].join('.')} no longer exists`);
  return thing;
}

function load(id: string): unknown {
  try {
    return loader()(id);
  } catch (error) {
    // A package may keep its inner files from `require`, but it has loaded them itself.
    for (const [file, module] of Object.entries(loadedModules())) {
      const owner = packageOf(file);
      const inner = owner && path.join(owner.name, path.relative(owner.folder, file));
      if (inner === path.normalize(id)) return module?.exports;
    }
    throw error;
  }
}
