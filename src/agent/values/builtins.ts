/** The kinds of object that JavaScript and Node provide. */
import { inspect, types } from 'node:util';
import { digest } from '../store';
import type { Decoder } from './decoder';
import { internalsOf, privateFieldsOf } from './inspector';
import { noKeys, typeOf, Unsupported, type Kind } from './kind';
import { LARGE_BUFFER } from './tape';

type Maker = new (...values: unknown[]) => object;
type Sized = object & { length: number };

/** Up to this length, listing the keys of an array is cheap. */
const SHORT = 32;
const LONGEST_LISTED = 5_000_000;

const maker = (decoder: Decoder, owner: object = globalThis): Maker =>
  (owner as Record<string, Maker>)[decoder.value() as string] as Maker;

const BRIEF = { maxArrayLength: 0, depth: 0, breakLength: Infinity, customInspect: false };

/** Only `inspect` can list the named properties of an array without listing its indices too. */
function hasOnlyItems(list: Sized): boolean {
  const isArray = Array.isArray(list);
  if (list.length <= SHORT) return Reflect.ownKeys(list).length === list.length + Number(isArray);
  const text = inspect(list, { ...BRIEF, showHidden: isArray, colors: false, compact: 3 });
  return /\[ \.\.\. \d+ more items(, \[length\]: \d+)? \]$/.test(text);
}

export const isDense = (list: unknown[]): boolean =>
  Object.isExtensible(list) && hasOnlyItems(list) && !hasHoles(list);

function hasHoles(list: unknown[]): boolean {
  if (!Array.prototype.includes.call(list, undefined)) return false;
  for (let at = 0; at < list.length; at++) if (!(at in list)) return true;
  return false;
}

export const plain: Kind<object> = { create: () => ({}) };

export const instance: Kind<object> = {
  create: (_, prototype) => Object.create(prototype) as object
};

export const denseArray: Kind<unknown[]> = {
  create: () => [],
  body: (list, walk) => walk.items(list),
  fill(list, decoder) {
    if (list.length > 0) list.length = 0;
    decoder.items(list);
  },
  keys: noKeys
};

export const isRow = (kind: Kind | undefined): boolean => kind === plain || kind === denseArray;

/** One with holes, named properties or a lock: all of it is properties. */
export const oddArray: Kind<unknown[]> = { create: () => [] };

/** An instance whose class has private fields, which only its constructor can give it. */
export const secretive: Kind<object> = {
  body: (value, walk) => walk.hidden(value, privateFieldsOf(value).flat()),
  change: {}
};

export const symbol: Kind<symbol> = {
  code: true,
  bare: true,
  head: (value, walk) => walk.value(value.description),
  create: decoder => Symbol(decoder.value() as string | undefined)
};

export const registeredSymbol: Kind<symbol> = {
  bare: true,
  interchangeable: true,
  head: (value, walk) => walk.value(Symbol.keyFor(value)),
  create: decoder => Symbol.for(decoder.value() as string)
};

export const kindOfSymbol = (value: symbol): Kind =>
  Symbol.keyFor(value) === undefined ? symbol : registeredSymbol;

export const proxy: Kind<object> = {
  bare: true,
  head(value, walk) {
    const internals = internalsOf(value);
    walk.list([internals['[[Target]]'], internals['[[Handler]]']]);
  },
  create(decoder) {
    const [target, handler] = decoder.list() as [object | null, object];
    if (target) return new Proxy(target, handler);
    const revocable = Proxy.revocable({}, {});
    revocable.revoke();
    return revocable.proxy;
  }
};

/** Readies a Map or Set to get these keys in this order. Clearing it would restart its iterators. */
function prune(collection: object, keys: unknown[], like: Map<unknown, unknown> | Set<unknown>) {
  let kept = 0;
  for (const key of like.keys.call(collection)) {
    if (kept < keys.length && Object.is(key, keys[kept])) kept++;
    else like.delete.call(collection, key);
  }
}

const map: Kind<Map<unknown, unknown>> = {
  create: () => new Map(),
  body(value, walk) {
    walk.tape.code(Reflect.get(Map.prototype, 'size', value));
    Map.prototype.forEach.call(value, (item, key) => (walk.value(key), walk.value(item)));
  },
  fill(value, decoder) {
    const [keys, items]: [unknown[], unknown[]] = [[], []];
    for (let left = decoder.tape.code(); left > 0; left--) {
      keys.push(decoder.value());
      items.push(decoder.value());
    }
    prune(value, keys, Map.prototype);
    keys.forEach((key, at) => Map.prototype.set.call(value, key, items[at]));
  }
};

const set: Kind<Set<unknown>> = {
  create: () => new Set(),
  body: (value, walk) => walk.list([...Set.prototype.values.call(value)]),
  fill(value, decoder) {
    const items = decoder.list();
    prune(value, items, Set.prototype);
    for (const item of items) Set.prototype.add.call(value, item);
  }
};

const date: Kind<Date> = {
  create: () => new Date(0),
  body: (value, walk) => walk.value(Date.prototype.getTime.call(value)),
  fill: (value, decoder) => Date.prototype.setTime.call(value, decoder.value() as number)
};

const regExp: Kind<RegExp> = {
  head: (value, walk) => walk.list([value.source, value.flags]),
  create: decoder => new RegExp(...(decoder.list() as [string, string]))
};

const error: Kind<Error> = {
  create() {
    const made = new Error();
    delete made.stack;
    return made;
  }
};

const boxed: Kind<{ valueOf(): unknown }> = {
  head: (value, walk) => walk.value(value.valueOf()),
  create: decoder => Object(decoder.value()) as object
};

const bytesIn = (buffer: ArrayBufferLike): Uint8Array =>
  // A detached buffer allows no view.
  buffer.byteLength ? new Uint8Array(buffer) : new Uint8Array(0);

/** Its content is in its head, since views cannot be made before it. */
const buffer: Kind<ArrayBufferLike> = {
  head(value, walk) {
    if ('resizable' in value && value.resizable) walk.refuse('resizable ArrayBuffer');
    walk.value(types.isSharedArrayBuffer(value));
    const data = bytesIn(value);
    const { digests } = walk.options;
    if (data.length >= LARGE_BUFFER && !digests?.has(value)) digests?.set(value, digest(data));
    const known = digests?.get(value);
    walk.states.set(value, [data.length, known]);
    walk.tape.bytes(data, known);
  },
  create(decoder) {
    const [shared, content] = [decoder.value(), decoder.tape.bytes()];
    if (!shared) return content;
    const made = new SharedArrayBuffer(content.byteLength);
    bytesIn(made).set(bytesIn(content));
    return made;
  },
  change: {
    body: (value, walk) => walk.tape.bytes(bytesIn(value), walk.options.digests?.get(value)),
    fill: (value, decoder) => bytesIn(value).set(bytesIn(decoder.tape.bytes()))
  }
};

const TYPED = Object.getPrototypeOf(Int8Array.prototype) as object;

const view: Kind<NodeJS.ArrayBufferView> = {
  head(value, walk) {
    const typed = types.isTypedArray(value);
    const get = (key: PropertyKey): unknown =>
      Reflect.get(typed ? TYPED : DataView.prototype, key, value);
    walk.value(get(Symbol.toStringTag));
    // Small Buffers lie in a pool, among bytes that are none of theirs.
    const pooled =
      Buffer.isBuffer(value) &&
      value.buffer.byteLength === Buffer.poolSize &&
      value.length < Buffer.poolSize / 2;
    const place = pooled ? [new Uint8Array(value).buffer, 0] : [get('buffer'), get('byteOffset')];
    walk.list([...place, get(typed ? 'length' : 'byteLength')]);
  },
  create: decoder => new (maker(decoder))(...decoder.list()),
  keys(value) {
    if (!types.isTypedArray(value)) return Reflect.ownKeys(value);
    if (hasOnlyItems(value)) return [];
    if (value.length > LONGEST_LISTED) throw new Unsupported(`${typeOf(value)} with properties`);
    return Reflect.ownKeys(value).slice(value.length);
  }
};

const fulfilled: Kind<Promise<unknown>> = {
  head: (value, walk) => walk.value(internalsOf(value)['[[PromiseResult]]']),
  create: decoder => Promise.resolve(decoder.value()),
  // Node marks promises with symbols of its own.
  keys: value => Object.getOwnPropertyNames(value)
};

const formatter: Kind<Intl.NumberFormat> = {
  code: true,
  head(value, walk) {
    walk.value(typeOf(value));
    walk.value(JSON.stringify(value.resolvedOptions()));
  },
  create(decoder) {
    const Formatter = maker(decoder, Intl);
    const options = JSON.parse(decoder.value() as string) as { locale: string };
    return new Formatter(options.locale, options);
  }
};

/** Its parts are private, so its text stands for them. */
const address: Kind<URL | URLSearchParams> = {
  head(value, walk) {
    walk.value(value instanceof URL ? 'URL' : 'URLSearchParams');
    walk.hidden(value, [String(value)]);
  },
  create: decoder => new (maker(decoder))(...decoder.list()),
  keys: value => Object.getOwnPropertyNames(value)
};

const textDecoder: Kind<InstanceType<typeof TextDecoder>> = {
  code: true,
  head: (value, walk) => walk.list([value.encoding, value.fatal, value.ignoreBOM]),
  create(decoder) {
    const [encoding, fatal, ignoreBOM] = decoder.list() as [string, boolean, boolean];
    return new TextDecoder(encoding, { fatal, ignoreBOM });
  },
  keys: value => Object.getOwnPropertyNames(value)
};

const isFulfilled = (value: object): boolean =>
  types.isPromise(value) && internalsOf(value)['[[PromiseState]]'] === 'fulfilled';

/** The parameters of a URL change with it, and are left to be stamped. */
const isAddress = (value: object): boolean =>
  value instanceof URL ||
  (value instanceof URLSearchParams &&
    !privateFieldsOf(value).some(([, held]) => held instanceof URL));

/** Node gives a decoder of UTF-8 a handle, and so a state, only once it is used on a stream. */
const isWholeTextDecoder = (value: object): boolean =>
  Object.getOwnPropertySymbols(value).some(
    key => key.description === 'handle' && Reflect.get(value, key) === undefined
  );

const isFormatter = (value: object): boolean => Object.hasOwn(Intl, typeOf(value));

/** By the names of the classes that they inherit from, each with the test of a true instance. */
export const BUILTINS: [RegExp, Kind, (value: object) => boolean][] = [
  [/^Map$/, map, types.isMap],
  [/^Set$/, set, types.isSet],
  [/^Date$/, date, types.isDate],
  [/^RegExp$/, regExp, types.isRegExp],
  [/Error$/, error, types.isNativeError],
  [/^(Number|String|Boolean|BigInt|Symbol)$/, boxed, types.isBoxedPrimitive],
  [/ArrayBuffer$/, buffer, types.isAnyArrayBuffer],
  [/.Array$|^DataView$/, view, types.isArrayBufferView],
  [/^Promise$/, fulfilled, isFulfilled],
  [/Format$|^(Collator|PluralRules|Segmenter|DisplayNames)$/, formatter, isFormatter],
  [/^URL(SearchParams)?$/, address, isAddress],
  [/^TextDecoder$/, textDecoder, isWholeTextDecoder]
];
