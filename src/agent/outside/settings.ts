/** Notices what the notebook changes on builtins and packages: patched prototypes, and options. */
import { inspect, types } from 'node:util';
import { builtinNames, isObject, knownOrigins, resolve, type Address } from '../values/origins';

type Property = { [K in keyof PropertyDescriptor]: unknown };
type Key = string | symbol;

/** No property means that it was deleted. */
export type Patch = [owner: Address, key: Key, property: Property | undefined];

interface Watched {
  address: Address;
  original: Map<Key, Property>;
}

const OPTIONS = /config|default|option|setting/i;
const WELL_KNOWN = new Set<Key>([Symbol.iterator, Symbol.toPrimitive, inspect.custom]);

export const isSame = (a: Property | undefined, b: Property | undefined): boolean =>
  a && b ? Object.is(a.value, b.value) && a.get === b.get && a.set === b.set : a === b;

const isSetting = (key: Key): boolean =>
  typeof key === 'string' ? key[0] !== '_' : WELL_KNOWN.has(key);

const propertyOf = (owner: object, key: Key): Property | undefined =>
  Object.getOwnPropertyDescriptor(owner, key);

export class Settings {
  private readonly watched = new Map<object, Watched>();

  constructor() {
    for (const name of builtinNames())
      if (name !== 'process') this.watch(Reflect.get(globalThis, name));
    this.watch(Object.getPrototypeOf(Int8Array));
    this.add(inspect.defaultOptions, ['node:util', 'inspect', 'defaultOptions']);
  }

  /** Takes in something that has an origin, with its prototype and its options. */
  watch(thing: unknown): void {
    const address = knownOrigins().get(thing)?.address;
    if (!address || !isObject(thing) || thing === globalThis || thing === process) return;
    if (this.watched.has(thing) || types.isProxy(thing)) return;
    this.add(thing, address);
    for (const key of Object.getOwnPropertyNames(thing)) {
      if (key === 'prototype' || OPTIONS.test(key)) this.watch(propertyOf(thing, key)?.value);
    }
  }

  patches(): Patch[] {
    const patches: Patch[] = [];
    for (const [owner, { address, original }] of this.watched) {
      let kept = 0;
      for (const key of Reflect.ownKeys(owner)) {
        const [was, now] = [original.get(key), propertyOf(owner, key)];
        if (was) kept++;
        if (!isSame(was, now) && isSetting(key) && !isHousekeeping(address, was, now)) {
          patches.push([address, key, now]);
        }
      }
      for (const key of kept < original.size ? original.keys() : []) {
        if (!Object.hasOwn(owner, key) && isSetting(key)) patches.push([address, key, undefined]);
      }
    }
    const label = ([address, key]: Patch) => `${address.join()} ${String(key)}`;
    return patches.sort((a, b) => (label(a) < label(b) ? -1 : 1));
  }

  /** Leaves exactly these patches in force. */
  apply(patches: Patch[]): void {
    for (const [address, key] of this.patches()) {
      const owner = resolve(address) as object;
      put(owner, key, this.watched.get(owner)?.original.get(key));
    }
    for (const [address, key, property] of patches) {
      const owner = resolve(address) as object;
      this.watch(owner);
      put(owner, key, property);
    }
  }

  /** What loading a package changes comes with the package. */
  absorbing<T>(load: () => T): T {
    const before = this.patches();
    try {
      return load();
    } finally {
      for (const [address, key, now] of this.patches()) {
        if (before.some(old => old[0] === address && old[1] === key && isSame(old[2], now)))
          continue;
        const original = this.watched.get(resolve(address) as object)?.original;
        if (now) original?.set(key, now);
        else original?.delete(key);
      }
    }
  }

  private add(owner: object, address: Address): void {
    const properties = Reflect.ownKeys(owner).map(
      key => [key, propertyOf(owner, key) ?? {}] as const
    );
    this.watched.set(owner, { address, original: new Map(properties) });
  }
}

/** A getter that replaces itself, or a package's cache. */
function isHousekeeping([module]: Address, was?: Property, now?: Property): boolean {
  const value = now?.value;
  return (
    !!was?.get || (module !== '' && typeof value === 'object' && value !== null && !was?.value)
  );
}

export function put(owner: object, key: Key, property: Property | undefined): void {
  if (property) Reflect.defineProperty(owner, key, property as PropertyDescriptor);
  else Reflect.deleteProperty(owner, key);
}
