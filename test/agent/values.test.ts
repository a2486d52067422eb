import { EventEmitter } from 'node:events';
import path from 'node:path';
import fc from 'fast-check';
import {
  decode,
  encode,
  fingerprint,
  RECIPE,
  survey,
  Unsupported,
  variablesOf
} from '../../src/agent/values';

const copy = (value, options?) =>
  decode(
    encode(value, options).map(part => new Uint8Array(part)),
    options
  );

function refusalOf(value) {
  try {
    encode(value);
  } catch (error) {
    if (error instanceof Unsupported) return error.type;
    throw error;
  }
}

const changed = (value, change) => (change(value), value);

class Point {
  constructor(public x) {}
  get double() {
    return this.x * 2;
  }
}

class Safe {
  #secret;
  constructor(secret) {
    this.#secret = secret;
  }
  peek() {
    return this.#secret;
  }
}

const adder = a => b => a + b;

/** Each makes a value that differs from all the others. */
const SAMPLES = {
  zero: () => 0,
  'negative zero': () => -0,
  'zero as a BigInt': () => 0n,
  'a negative BigInt': () => -(2n ** 80n),
  'zero as text': () => '0',
  'a lone surrogate': () => '\ud800',
  'another lone surrogate': () => '\ud801',
  'text longer than a chunk': () => ['a', 'é'.repeat(1_100_000), '中'],
  NaN: () => NaN,
  undefined: () => undefined,
  null: () => null,
  'an empty object': () => ({}),
  'an object with no prototype': () => Object.create(null),
  'keys in one order': () => ({ a: 1, b: 2 }),
  'keys in the other order': () => ({ b: 2, a: 1 }),
  'a key named __proto__': () => JSON.parse('{"__proto__": 1}'),
  'a frozen object': () => Object.freeze({ a: 1, b: 2 }),
  'a sealed object': () => Object.seal({ a: 1, b: 2 }),
  'a hidden property': () => Object.defineProperty({}, 'a', { value: 1 }),
  'an accessor': () => ({
    get a() {
      return 1;
    }
  }),
  'a symbol as a key': () => ({ [Symbol('s')]: 1, [Symbol.for('r')]: 2, [Symbol.iterator]: 3 }),
  'an array': () => [undefined, 1],
  'a sparse array': () => changed([], list => (list[1] = 1)),
  'a vast sparse array': () => changed([], list => (list[4e9] = 1)),
  'a frozen array': () => Object.freeze([undefined, 1]),
  'a long array': () => Array(100).fill(1.5),
  'a long array with a property': () => Object.assign(Array(100).fill(1.5), { note: 1 }),
  'a match': () => /(?<x>a)/.exec('ba'),
  'one list twice': () => Array(2).fill([1]),
  'two equal lists': () => [[1], [1]],
  'a cycle': () => changed({}, ring => (ring.next = ring)),
  'a Map': () => new Map([[{}, 1]]),
  'a Set': () => new Set([1, 2]),
  'a Set in the other order': () => new Set([2, 1]),
  'a Date': () => new Date(5),
  'an invalid Date': () => new Date(NaN),
  'a RegExp': () => /a/g,
  'a RegExp that has matched': () => changed(/a/g, pattern => pattern.test('a')),
  'a boxed string': () => Object('ab'),
  'an Error': () => Object.assign(new RangeError('no', { cause: 1 }), { stack: 'here' }),
  'a Uint8Array': () => Uint8Array.of(1),
  'an Int8Array': () => Int8Array.of(1),
  'a Buffer': () => Buffer.from([1]),
  'a large Float64Array': () => new Float64Array(10_000).fill(1),
  'one changed element': () => new Float64Array(10_000).fill(1).fill(2, 7777, 7778),
  'a typed array with a property': () => Object.assign(new Float32Array(99), { shape: [9, 11] }),
  'a DataView': () => new DataView(new ArrayBuffer(4), 1, 2),
  'shared memory': () => new Int32Array(new SharedArrayBuffer(8)).fill(3),
  'an instance': () => new Point(1),
  'a look-alike of an instance': () => ({ x: 1 }),
  'a closure': () => adder(1),
  'a closure over another value': () => adder(2),
  'a bound function': () => adder.bind(null, 1),
  'a builtin function': () => Math.floor,
  'another builtin function': () => Math.ceil,
  "a function of Node's": () => path.join,
  'rows with parts of their own': () => [{ a: [{ b: 1 }], c: new Map() }, [[2], { d: 3 }], 4],
  'a text decoder': () => new TextDecoder('utf-8', { fatal: true }),
  'a text encoder': () => new TextEncoder(),
  'a proxy': () => new Proxy({ a: 1 }, {}),
  'a URL': () => new URL('http://localhost/a?b=c'),
  'a number format': () => new Intl.NumberFormat('de', { maximumFractionDigits: 1 })
};

describe('a fingerprint', () => {
  test('is the same for equal values, and differs for all others', () => {
    const byFingerprint = new Map();
    for (const [name, make] of Object.entries(SAMPLES)) {
      expect([name, fingerprint(make())]).toEqual([name, fingerprint(make())]);
      expect([name, byFingerprint.get(fingerprint(make()))]).toEqual([name, undefined]);
      byFingerprint.set(fingerprint(make()), name);
    }
  });

  test('covers private fields', () => {
    expect(fingerprint(new Safe([1]))).toBe(fingerprint(new Safe([1])));
    expect(fingerprint(new Safe([1]))).not.toBe(fingerprint(new Safe([2])));
  });

  test('leaves out comments and layout', () => {
    const [plain, spaced, other] = ['a=>a+"/*x*/"', 'a => /* c */ a + "/*x*/"', 'a=>a+"/*y*/"'];
    const of = text => fingerprint((0, eval)(text));
    expect(of(spaced)).toBe(of(plain));
    expect(of(other)).not.toBe(of(plain));
  });

  test('runs no getter and no trap', () => {
    const calls = [];
    const trap = new Proxy({}, { ownKeys: () => (calls.push('trap'), []) });
    fingerprint([trap, Object.defineProperty({}, 'a', { get: () => calls.push('get') })]);
    expect(calls).toEqual([]);
  });
});

describe('the codec', () => {
  test.each(Object.entries(SAMPLES))('restores %s', (_, make) => {
    expect(fingerprint(copy(make()))).toBe(fingerprint(make()));
  });

  test('restores whatever fast-check can make', () => {
    const options = {
      withBigInt: true,
      withDate: true,
      withMap: true,
      withSet: true,
      withNullPrototype: true,
      withSparseArray: true,
      withTypedArray: true,
      withUnicodeString: true
    };
    const restores = value => {
      expect(copy(value)).toStrictEqual(value);
      expect(fingerprint(copy(value))).toBe(fingerprint(value));
    };
    fc.assert(fc.property(fc.anything(options), restores), { seed: 1, numRuns: 300 });
  });

  test('keeps views on one buffer', () => {
    const whole = new Float64Array(5000);
    const [first, second] = copy([whole, whole.subarray(10)]);
    second[0] = 7;
    expect(first[10]).toBe(7);
  });

  test('has no limit on depth', () => {
    let chain = null;
    for (let length = 0; length < 100_000; length++) chain = { next: chain };
    let length = 0;
    for (let link = copy(chain); link; link = link.next) length++;
    expect(length).toBe(100_000);
  });

  test('makes classes again without running their static initialisers', () => {
    const calls = [];
    class Solid extends Point {
      static made = calls.push('static');
      get double() {
        return super.double + Solid.made;
      }
    }
    const [Copy, solid, list] = copy([Solid, new Solid(4), calls]);
    expect([solid instanceof Copy, solid.double, new Copy(1).double]).toEqual([true, 9, 3]);
    expect(list).toEqual(['static']);
  });

  test('gives instances of a known class to the live class', () => {
    expect(copy([new Point(1)], { known: [Point] })[0]).toBeInstanceOf(Point);
  });

  test('restores a counter apart from the original', () => {
    const counter = (
      count => () =>
        ++count
    )(5);
    const restored = copy(counter);
    expect([restored(), restored(), counter()]).toEqual([6, 7, 6]);
  });

  test('restores an emitter with its listeners', () => {
    expect(copy(new EventEmitter().on('a', adder)).listenerCount('a')).toBe(1);
  });

  test.each([
    ['Generator', () => (function* () {})()],
    ['Array Iterator', () => [].values()],
    ['WeakMap', () => new WeakMap()],
    ['Promise', () => new Promise(() => undefined)],
    ['Safe with private fields', () => new Safe(1)],
    ['value with too many functions', () => Array.from({ length: 3001 }, () => adder.bind(0))],
    ['closure that shares the variable n', () => (n => [() => n++, () => n])(0)]
  ])('refuses a %s', (type, make) => {
    expect(refusalOf({ inside: make() })).toBe(type);
  });
});

describe('for cached functions', () => {
  test('a survey lists functions and unhashable objects, and leaves closures out', () => {
    const [add, weak] = [adder(1), new WeakSet()];
    expect(survey([add, weak])).toMatchObject({ functions: [add], opaque: [weak] });
    expect(survey(add).digest).toBe(survey(adder(2)).digest);
    expect([...variablesOf(add)]).toEqual([['a', 1]]);
  });

  test('a wrapper counts as its recipe', () => {
    const wrap = (fn, state) => Object.assign(() => fn(state), { [RECIPE]: [wrap, fn] });
    expect(fingerprint(wrap(adder, 1))).toBe(fingerprint(wrap(adder, 2)));
    expect(fingerprint(wrap(adder(1), 1))).not.toBe(fingerprint(wrap(adder(2), 1)));
  });
});
