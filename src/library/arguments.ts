/** A call's arguments: their names, and what of them counts. */

import { types } from 'node:util';
import { RECIPE, survey } from '../agent/values';
import { closureOf } from '../agent/values/closures';
import { typeOf } from '../agent/values/kind';
import { usesOf } from './uses';
import { isPlain } from './variables';

/** By the name of the parameter, or else by position. */
export type Arguments = [name: string, value: unknown][];

/** Leaves out what the function cannot see, such as the index and the array that `map` passes. */
export function bind(fn: object, self: unknown, args: unknown[]): Arguments {
  const { parameters, needsThis, isVariadic } = usesOf(innermost(fn));
  const seen = isVariadic ? args : args.slice(0, parameters.length);
  const named: Arguments = seen.map((value, at) => [parameters[at] ?? `${at}`, value]);
  const hasSelf = needsThis && self !== undefined && self !== globalThis;
  return hasSelf ? [...named, ['this', self]] : named;
}

export function innermost(fn: object): object {
  return RECIPE in fn && 'unwrapped' in fn ? innermost(fn.unwrapped as object) : fn;
}

export function without(ignored: string[], all: Arguments): Arguments {
  if (ignored.length === 0) return all;
  return all.flatMap(([name, value]): Arguments => {
    if (ignored.includes(name)) return [];
    const properties = propertiesOf(value);
    const isIgnored = (key: string) =>
      ignored.includes(`${name}.${key}`) || (isPlain(value) && ignored.includes(key));
    const kept = properties.filter(([key]) => !isIgnored(key));
    if (kept.length === properties.length) return [[name, value]];
    return [['', Reflect.getPrototypeOf(value as object)], ...within(name, kept)];
  });
}

export function firstUnhashable(counted: Arguments): string | undefined {
  const isOpaque = ([, value]: Arguments[number]) => survey(value).opaque.length > 0;
  const [name = '', value] = counted.find(isOpaque) ?? [];
  const inside = name.includes('.') ? [] : within(name, propertiesOf(value));
  return inside.find(isOpaque)?.[0] ?? name;
}

const within = (name: string, properties: Arguments): Arguments =>
  properties.map(([key, value]) => [`${name}.${key}`, value]);

/** Empty unless they are all that the value holds. */
function propertiesOf(value: unknown): Arguments {
  if (typeof value !== 'object' || value === null) return [];
  if (types.isProxy(value)) return [];
  for (let at: object = value; !isPlain(at);) {
    const prototype = Reflect.getPrototypeOf(at) as object;
    const { script, syntax } = closureOf(prototype.constructor);
    if (!script.own || !syntax || syntax.privateFields.instance) return [];
    at = prototype;
  }
  const properties = Object.entries(value);
  return properties.length === Reflect.ownKeys(value).length ? properties : [];
}

/** For listings. */
export function describe(all: Arguments): string {
  const brief = (value: unknown): string => {
    if (typeof value === 'string') return value.length > 24 ? '<string>' : JSON.stringify(value);
    return Object(value) === value ? `<${typeOf(value as object)}>` : String(value);
  };
  return all.map(([name, value]) => `${name}=${brief(value)}`).join(', ');
}
