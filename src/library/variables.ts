/** The variables that a function reads from around it, and those that it may change. */

import { types } from 'node:util';
import { variablesOf } from '../agent/values';
import { isReactiveValues } from './reactive';
import { usesOf, type Path, type Use } from './uses';

export interface Variable {
  owner: object;
  path: Path;
  value: unknown;
}

type Bag = Record<string, unknown>;

const CALLS = ['call', 'command'];
const LOGGING = ['push', 'unshift', 'add', 'set'];

/** Counters and logs that it only adds to are left out. */
export function readsOf(owner: object): Variable[] {
  const values = variablesOf(owner);
  const { uses } = usesOf(owner);
  const unseen = new Set(values.keys());
  const found = uses.flatMap(written => {
    const use = { ...written, path: spell(written.path, values) };
    const [name = '', property] = use.path;
    if (name === 'process' && property === 'env' && !values.has(name))
      return environment(owner, use);
    unseen.delete(name);
    return values.has(name) && use.kind !== 'feed' ? narrow(owner, use, values.get(name)) : [];
  });
  // A function that uses `exports` as a whole may read any of them.
  const whole = uses.some(({ path }) => path.join() === 'exports') ? values.keys() : unseen;
  return [...found, ...[...whole].map(name => ({ owner, path: [name], value: values.get(name) }))];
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

function environment(owner: object, { path, kind }: Use): Variable[] {
  const name = CALLS.includes(kind) && path.length === 3 ? undefined : path[2];
  if (kind === 'feed') return [];
  if (name) return [{ owner, path: path.slice(0, 3), value: process.env[name] }];
  const all = Object.entries(process.env).filter(([key]) => !/^(RECELL_|JPY_|_$)/.test(key));
  return [{ owner, path: path.slice(0, 2), value: all.sort() }];
}

/** Follows `config.rate` to the one item that is read. A method needs its whole object. */
function narrow(owner: object, { path, kind }: Use, whole: unknown): Variable[] {
  const last = path.length - (CALLS.includes(kind) ? 1 : 0);
  let [value, taken] = [whole, 1];
  for (; taken < last && holdsPlainly(value, path[taken] as string); taken++) {
    value = (value as Bag)[path[taken] as string];
  }
  const adds = kind === 'command' && taken === last && LOGGING.includes(path[last] as string);
  return adds && isCollection(value) ? [] : [{ owner, path: path.slice(0, taken), value }];
}

export function isPlain(value: unknown): value is Bag {
  if (typeof value !== 'object' || value === null || types.isProxy(value)) return false;
  const prototype = Reflect.getPrototypeOf(value);
  return !prototype || !Reflect.getPrototypeOf(prototype);
}

function holdsPlainly(value: unknown, key: string): boolean {
  // Reading an input also lets an observer depend on it when the call is a hit.
  if (isReactiveValues(value as object)) return true;
  if (!isPlain(value)) return false;
  const property = Object.getOwnPropertyDescriptor(value, key);
  // Compiled modules export through getters.
  return property ? 'value' in property || '__esModule' in value : !(key in value);
}

const isCollection = (value: unknown): boolean =>
  Array.isArray(value) || types.isSet(value) || types.isMap(value);
