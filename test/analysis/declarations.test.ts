import { analyse } from '../../src/analysis';

const declared = (source: string) => analyse(source, 'typescript').declares;
const signatureOf = (source: string) => declared(source)['type:a']?.signature;

test.each([
  ['typescript', 'const a: T<U> = b', 'b type:T type:U type:b'],
  ['typescript', 'type A = typeof b', 'type:b'],
  ['typescript', 'function f<T>(x: T): N.R { return y }', 'type:N type:y'],
  ['typescript', 'type A<T> = T extends (infer U)[] ? { [K in keyof U]: K } : U', 'type:U'],
  ['typescript', 'interface A {}\nconst b: A = A', 'A type:A'],
  ['typescript', "import { a } from './shapes'", 'type:./shapes'],
  ['javascript', '/** @type {Map<K, V>} */ let a', 'type:K type:Map type:V'],
  ['javascript', '/** @typedef {B} A */\n/** @type {A} */ let a', 'type:B']
] as const)('in %s, %j reads %j', (language, source, reads) => {
  expect(analyse(source, language).reads.join(' ')).toBe(reads);
});

test.each([
  ['const a = 1', 'const a = 2'],
  ['const a: T = f()', 'const a : T = g() // other'],
  ['function a(x: T): U { return 1 }', 'function a(x: T): U { return 2 }'],
  ['class a { m(): T { return 1 } }', 'class a { m(): T { return 2 } }'],
  ["import { a } from 'm'", "import { a } from 'm';"]
])('%j and %j declare the same', (one, other) => {
  expect(signatureOf(one)).toBeDefined();
  expect(signatureOf(other)).toBe(signatureOf(one));
});

test.each([
  ['const a = 1', 'let a = 1'],
  ['const a: T = f()', 'const a: U = f()'],
  ['interface a { x: T }', 'interface a { x?: T }'],
  ['function a(x: T): U; function a(x: any) {}', 'function a(x: V): U; function a(x: any) {}'],
  ['class a { private x = 1 }', 'class a { x = 1 }'],
  ["import { a } from 'm'", "import { a } from 'n'"]
])('%j and %j do not', (one, other) => {
  expect(signatureOf(other)).not.toBe(signatureOf(one));
});

test('a declaration reaches those that it mentions, but not itself', () => {
  expect(declared('interface A extends B { next: A; c: C }')['type:A']?.reaches).toEqual([
    'type:B',
    'type:C'
  ]);
});

test('only a const enum is inlined into the code that uses it', () => {
  expect(declared('const enum A { X }\nenum B { X }')).toMatchObject({
    'type:A': { inlined: true },
    'type:B': { inlined: false }
  });
});

test('a module cell declares its module, and no variable', () => {
  const source = "/** @module shapes */\nimport { b } from './units'\nexport const a = b + c";
  const { declares, reads, defines } = analyse(source, 'typescript');
  expect(Object.keys(declares)).toEqual(['type:./shapes']);
  expect({ reads, defines }).toEqual({ reads: ['type:./units'], defines: [] });
});

test('JavaScript declares types in comments', () => {
  const { declares } = analyse('/** @typedef {{ x: Unit }} Point */', 'javascript');
  expect(declares['type:Point']?.reaches).toContain('type:Unit');
});
