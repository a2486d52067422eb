/** The variables that a function reads from around it, and those that it may change. */

import { createRequire } from 'node:module';
import { isAbsolute, join } from 'node:path';
import { types } from 'node:util';
import { unobserved } from '../agent/outside';
import { fileDigest } from '../agent/store';
import { variablesOf } from '../agent/values';
import { closureOf, sourceOf } from '../agent/values/closures';
import { ABSENT } from '../protocol';
import { isReactiveValues } from './reactive';
import { usesOf, type Path, type Use } from './uses';

export interface Variable {
  owner: object;
  path: Path;
  value: unknown;
}

type Bag = Record<string, unknown>;

const CALLS = ['call', 'command'];
/** The builtins that users replace to get other data. */
const PATCHED = ['fetch', 'Date'];
const LOGGING = ['push', 'unshift', 'add', 'set'];

/** Counters and logs that it only adds to are left out. */
export function readsOf(owner: object): Variable[] {
  const values = variablesOf(owner);
  const { uses, loads } = usesOf(owner);
  const unseen = new Set(values.keys());
  const found = uses.flatMap(written => {
    const use = { ...written, path: spell(written.path, values) };
    const [name = ''] = use.path;
    unseen.delete(name);
    if (use.kind === 'feed') return [];
    return values.has(name) ? narrow(owner, use, values.get(name)) : fromGlobals(owner, use);
  });
  // A function that uses `exports` as a whole may read any of them.
  const whole = uses.some(({ path }) => path.join() === 'exports') ? values.keys() : unseen;
  const others = [...whole].map(name => ({ owner, path: [name], value: values.get(name) }));
  return [...found, ...others, ...loads.map(one => loaded(owner, one, values.get('require')))];
}

/** Paths into `exports` come in each spelling that `readsOf` may give them. */
export function writesOf(owner: object): Path[] {
  return usesOf(owner).uses.flatMap(({ path, kind }) => {
    if (kind === 'read' || kind === 'call') return [];
    const changed = kind === 'command' && path.length > 1 ? path.slice(0, -1) : path;
    const [name, key, ...rest] = changed;
    return name === 'exports' && key
      ? [changed, [key, ...rest], [`exports.${key}`, ...rest]]
      : [changed];
  });
}

/** In tslab and in compiled modules, `exports.x` is a variable. */
function spell(path: Path, values: Map<string, unknown>): Path {
  const [name, key, ...rest] = path;
  if (name !== 'exports' || !key || values.has(name)) return path;
  return [values.has(`exports.${key}`) ? `exports.${key}` : key, ...rest];
}

/** The globals that every process has count only for its arguments and environment, or if patched. */
function fromGlobals(owner: object, use: Use): Variable[] {
  const [name = ''] = use.path;
  if (name === 'global' || name === 'globalThis') return narrow(owner, use, globalThis);
  if (name === 'process') return narrow(owner, use, process);
  const value: unknown = Object.getOwnPropertyDescriptor(globalThis, name)?.value;
  const isPatch =
    typeof value === 'function' && PATCHED.includes(name) && closureOf(value).script.own;
  // By its text, since a walk may take it for the builtin.
  return isPatch && value !== owner
    ? [{ owner, path: [name], value: sourceOf(value) }, ...readsOf(value)]
    : [];
}

/** A module that is loaded inside the function. One that `import` loads counts by its own text. */
function loaded(owner: object, specifier: string, require: unknown): Variable {
  const { file } = closureOf(owner).script;
  const from = isAbsolute(file) ? file : join(process.cwd(), 'script.js');
  const path = [`import ${specifier}`];
  try {
    const load = typeof require === 'function' ? (require as (id: string) => unknown) : undefined;
    const text = () => fileDigest(createRequire(from).resolve(specifier));
    return { owner, path, value: load ? load(specifier) : unobserved(text) };
  } catch {
    return { owner, path, value: ABSENT };
  }
}

/** Follows `config.rate` to the one item that is read. A method needs its whole object. */
function narrow(owner: object, { path, kind }: Use, whole: unknown): Variable[] {
  const isMethod = CALLS.includes(kind) && !(whole === globalThis && path.length === 2);
  const last = path.length - (isMethod ? 1 : 0);
  let [value, taken] = [whole, 1];
  for (; taken < last && holdsPlainly(value, path[taken] as string); taken++) {
    value = (value as Bag)[path[taken] as string];
  }
  if (value === process.env) value = Object.entries(process.env).filter(isUsersVariable).sort();
  const adds = kind === 'command' && taken === last && LOGGING.includes(path[last] as string);
  return adds && isCollection(value) ? [] : [{ owner, path: path.slice(0, taken), value }];
}

const isUsersVariable = ([name]: [string, unknown]): boolean => !/^(RECELL_|JPY_|_$)/.test(name);

export function isPlain(value: unknown): value is Bag {
  if (typeof value !== 'object' || value === null || types.isProxy(value)) return false;
  const prototype = Reflect.getPrototypeOf(value);
  return !prototype || !Reflect.getPrototypeOf(prototype);
}

function holdsPlainly(value: unknown, key: string): boolean {
  // Reading an input also lets an observer depend on it when the call is a hit.
  if (isReactiveValues(value as object)) return true;
  if (value === process) return key === 'env' || key === 'argv';
  if (value === process.env) return true;
  if (value === globalThis) return key !== 'console' && key !== '__tslab__';
  if (!isPlain(value)) return false;
  const property = Object.getOwnPropertyDescriptor(value, key);
  // Compiled modules export through getters.
  return property ? 'value' in property || '__esModule' in value : !(key in value);
}

const isCollection = (value: unknown): boolean =>
  Array.isArray(value) || types.isSet(value) || types.isMap(value);
