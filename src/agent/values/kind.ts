import type { Decoder } from './decoder';
import type { Walk } from './walk';

/**
 * How one kind of object is written and made again. Its head is enough to create it, and its body
 * and properties follow later, so that cycles and depth need no recursion.
 */
export interface Kind<T = never> {
  /** It is code rather than data, unless it holds data. */
  code?: boolean;
  /** Its prototype and its properties are no part of it. */
  bare?: boolean;
  /** It has no identity: two of them are as good as one. */
  interchangeable?: boolean;
  head?(value: T, walk: Walk): void;
  /** Unset for a kind that cannot be restored. */
  create?(decoder: Decoder, prototype: object | null): unknown;
  body?(value: T, walk: Walk): void;
  fill?(value: T, decoder: Decoder): void;
  /** Takes the place of `body` and `fill` when the object exists already and has changed. */
  change?: Pick<Kind<T>, 'body' | 'fill'>;
  /** Its own properties that the body does not cover; by default, all. */
  keys?(value: T): (string | symbol)[];
}

/** A value that cannot be hashed or stored. */
export class Unsupported extends Error {
  constructor(readonly type: string) {
    super(`a ${type} cannot be stored`);
  }
}

/** Data may nest to any depth. Prototypes, proxies and bound functions need recursion. */
export const DEEPEST_CHAIN = 200;

export class TooDeep extends Unsupported {
  constructor() {
    super(`chain of more than ${DEEPEST_CHAIN} prototypes, proxies or wrappers`);
  }
}

/** The name of the nearest class, found without running any getter. */
export function typeOf(value: object): string {
  const own = (owner: unknown, key: PropertyKey): unknown =>
    Object.getOwnPropertyDescriptor(Object(owner), key)?.value;
  for (let at = Reflect.getPrototypeOf(value); at; at = Reflect.getPrototypeOf(at)) {
    const name = own(own(at, 'constructor'), 'name') ?? own(at, Symbol.toStringTag);
    if (typeof name === 'string' && name) return name;
  }
  return 'object';
}

export function keysOf(value: object, kind: Kind<object>): (string | symbol)[] {
  if (kind.keys) return kind.keys(value);
  // Twice as fast as `Reflect.ownKeys`.
  const [names, symbols] = [Object.getOwnPropertyNames(value), Object.getOwnPropertySymbols(value)];
  return symbols.length === 0 ? names : [...names, ...symbols];
}

export const noKeys = (): string[] => [];
