/** TypeScript cells with their facts. The tables assert them, and the compiler checks the same cells. */

import { ANYTHING, type Row } from './facts';

export const SCRIPT_CELLS: Record<string, Row[]> = {
  'declarations at the top level are definitions': [
    ['const y = x + 1', { reads: 'x', defines: 'y' }],
    ['const { a, b: [c = d], [k]: e, ...r } = o', { reads: 'd k o', defines: 'a c e r' }],
    ['f(x); var x; function f(n: number) {}', { defines: 'f x' }],
    ['if (c) { var v = 1; let l = 2; function g() {} }', { reads: 'c', defines: 'v' }],
    ['enum E { A = n, B = A }', { reads: 'n', defines: 'E' }],
    ['namespace N { export const a = b }', { reads: 'b', defines: 'N' }],
    ['export const a = await f()', { reads: 'f', defines: 'a' }],
    ["import d, * as all from 'm'", { defines: 'all d' }],
    ["import { a as b } from 'm'", { mayDefine: 'b' }],
    ["import j from './j.json' assert { type: 'json' }", { defines: 'j' }]
  ],
  'what only the compiler sees is neither read nor defined': [
    ['interface I { a: typeof x }\ntype T = I[]', {}],
    ["import type { T } from 'm'", {}],
    ['const v = <T>u as U satisfies V', { reads: 'u', defines: 'v' }]
  ],
  "an assignment to another cell's variable may define it": [
    ['n++', { reads: 'n', mayDefine: 'n' }],
    ['[a, b] = [b, a]', { reads: 'a b', mayDefine: 'a b' }],
    ['({ n: o.size = d } = g)', { reads: 'd g o' }],
    ['for (k in o) {}', { reads: 'k o', mayDefine: 'k' }]
  ],
  'inner scopes keep their names': [
    ['xs.map(n => n * k)', { reads: 'k xs' }],
    ['void { n: 5, m, [k]: 1 }.n', { reads: 'k m' }],
    ['for (let i = 0; i < n; i++) f(i)', { reads: 'f n' }],
    ['for (const x of xs) f(x)', { reads: 'f xs' }],
    ['{ f(x); const x = 1 }', { reads: 'f' }],
    ['try { f() } catch ({ message }) { g(message) }', { reads: 'f g' }],
    ['switch (s) { case a: let b; f(b) }', { reads: 'a f s' }],
    ['(function self(a = b) { var b; return self(arguments) })()', { reads: 'b' }],
    ['new (class C { #p = p; m() { return C } })()', { reads: 'p' }],
    ['out: for (;;) break out', {}],
    ['tag`${a} b`', { reads: 'a tag' }]
  ],
  "a function's body counts only where the cell may call it": [
    ['function f() { return y }', { defines: 'f' }],
    ['const f = () => y', { defines: 'f' }],
    ['f(); function f() { return g() } function g() { return y }', { reads: 'y', defines: 'f g' }],
    ['class A extends B { static s = a; p = b; m() { c } }', { reads: 'B a', defines: 'A' }],
    ['class A { static s = this.m(); static m() { c } }', { reads: 'c', defines: 'A' }],
    ['@d class A { m() { c } }', { reads: 'c d', defines: 'A' }],
    ['function f() { n++ } f()', { reads: 'n', defines: 'f', mayDefine: 'n' }]
  ],
  'code that can reach any variable is taken to': [
    ["eval('x')", { reads: 'eval', ...ANYTHING }],
    ['exports[name]', { reads: 'exports name', ...ANYTHING }],
    ["(globalThis as any)['__tslab__']", { reads: 'globalThis', ...ANYTHING }],
    ["export * from 'm'", { definesAny: true }],
    ['((exports: any) => exports.x)(o)', { reads: 'o' }]
  ],
  'globals are read as one variable': [
    ['declare const x: number', { reads: 'globalThis' }],
    ['global.x = 1', { reads: 'global globalThis' }]
  ],
  'names and line breaks may be of any kind': [
    ['const größe = 長さ * $π', { reads: '$π 長さ', defines: 'größe' }],
    ['const \\u0061 = \uFB01', { reads: '\uFB01', defines: 'a' }],
    ['const a = b // c\r\nconst d = e\r\n', { reads: 'b e', defines: 'a d' }]
  ]
};
