/** How the objects count that a function reaches, and that cannot be hashed. */

import { randomUUID } from 'node:crypto';
import { types } from 'node:util';
import { closureOf } from '../agent/values/closures';
import { typeOf } from '../agent/values/kind';
import type { Path } from './uses';

/** Where clients of databases and servers keep their address. */
const HOLDERS = ['options', 'config', 'connectionConfig', 'defaults'];
const DATABASE = ['database', 'connectionString'];
const ADDRESS = ['host', 'port', 'url', 'baseURL', 'baseUrl', 'path', 'filename', ...DATABASE];

/** By group, variable and address, the first object seen there. Stored entries are taken for its. */
const firsts = new Map<string, WeakRef<object>>();
const tokens = new WeakMap<object, string>();

export function tokenOf(thing: object): string {
  if (!tokens.has(thing)) tokens.set(thing, randomUUID());
  return tokens.get(thing) as string;
}

export class Handles {
  constructor(
    private readonly group: string,
    private readonly warn: (sentence: string) => void
  ) {}

  /** Their addresses, and tokens for those that this process alone can tell apart. */
  describe(path: Path, handles: object[]): string {
    const words = handles.map((handle, position) => {
      refuseElusive(handle);
      const address = addressOf(handle);
      const text = JSON.stringify(address);
      if (address.some(([name]) => DATABASE.includes(name))) return text;
      const place = JSON.stringify([this.group, path, position, text]);
      if (!firsts.has(place)) firsts.set(place, new WeakRef(handle));
      if (firsts.get(place)?.deref() === handle) return text;
      this.warn(
        `\`${path[0] || 'it'}\` holds another ${typeOf(handle)} than before, so earlier entries do` +
          ' not apply. If it stands for the same data, list it in `ignore`'
      );
      return text + tokenOf(handle);
    });
    return words.join('');
  }
}

/** The user's own code is unhashable only when it reads more than its variables. */
export function refuseElusive(handle: object): void {
  if (typeof handle !== 'function' || !closureOf(handle).script.own) return;
  const causes = 'an outer `this`, `super`, a private name or `eval`';
  throw new Error(`${handle.name || 'a function'} uses ${causes}, which cannot be followed`);
}

function addressOf(owner: unknown, depth = 0): [name: string, value: string][] {
  if (Object(owner) !== owner || types.isProxy(owner) || depth > 2) return [];
  const own = (name: string): unknown => Object.getOwnPropertyDescriptor(owner, name)?.value;
  const here = ADDRESS.flatMap((name): [string, string][] => {
    const value = own(name);
    const isGiven = (typeof value === 'string' || typeof value === 'number') && value;
    return isGiven ? [[name, String(value).replace(/\/\/[^/]*@/, '//')]] : [];
  });
  return [...here, ...HOLDERS.flatMap(name => addressOf(own(name), depth + 1))];
}
