import { analyse } from '../../src/analysis';
import type { Language } from '../../src/analysis/types';

type Pairs = Record<Language, [string, string][]>;

const SAME: Pairs = {
  python: [
    ['x = f(1, 2)', '# @cacheable ttl=1d\n\nx=f(\n  1,  # one\n  2\n)\n'],
    ['if a:\n  b\nc', 'if a :\r\n\t\tb\r\n\r\n   # d\r\nc'],
    ['x = a + b', '\uFEFF  x = a + \\\n    b'],
    ['%%time\nx = 1', '%%time\n# @cacheable\nx=1'],
    ['%%bash\nls', '%%bash\n# @cacheable .refresh\nls'],
    ['', '# nothing\n\n']
  ],
  typescript: [
    ['const x = f(1, 2);', '// @cacheable\nconst x=f(\r\n  1, /* one */\r\n  2\r\n)'],
    ['a; b;', 'a\nb'],
    ['for (let i = 0; i < n; i++) f(`${i}`);', 'for(let i=0;i<n;i++)\n  f(`${ i }`)'],
    ['let x;', '/** @type {number} */ let x;'],
    ['', '// nothing\n/* at all */']
  ],
  javascript: [['let x;', '/** The count. */ let x']]
};

const DIFFERENT: Pairs = {
  python: [
    ['if a:\n  b\n  c', 'if a:\n  b\nc'],
    ['f(x)', 'f(x);'],
    ['a\n(b)', 'a(b)'],
    ['a\n-b', 'a\\\n-b'],
    ["'a  b'", "'a b'"],
    ["'a # b'", "'a # c'"],
    ["'''a\n\nb'''", "'''a\nb'''"],
    ["f'{x=}'", "f'{x = }'"],
    ["'' ''", "''''"],
    ['1', '1.'],
    ['def f(): "a"', 'def f(): "b"'],
    ["!echo 'a  b'", "!echo 'a b'"],
    ['!echo a#b', '!echo a#c'],
    ['%time f()', '%timeit f()'],
    ['pwd', '# a comment\npwd'],
    ['%%capture out\nx', '# a comment\n%%capture out\nx'],
    ['%%writefile a\n# b', '%%writefile a\n# c'],
    ['%%writefile a\nb', '%%writefile a\n# @cacheable\nb'],
    ['%%writefile a\nb\n', '%%writefile a\r\nb\r\n'],
    ['%%bash\na=1', '%%bash\na = 1']
  ],
  typescript: [
    ['function f() { return\n1 }', 'function f() { return 1 }'],
    ['a\n++\nb', 'a++\nb'],
    ['a + +b', 'a++ + b'],
    ['async\nfunction f() {}', 'async function f() {}'],
    ['class A { get\nx() {} }', 'class A { get;\nx() {} }'],
    ['`a ${b}`', '`a${b}`'],
    ["'a // b'", "'a // c'"],
    ['/a  b/', '/a b/'],
    ['let x: number = y', 'let x: string = y'],
    ['// @ts-ignore\na;\nb;', 'a;\nb;'],
    ['// @ts-ignore\na;\nb;', '// @ts-ignore\na; b;'],
    ['/** @module m */\nexport const a = 1', 'export const a = 1']
  ],
  javascript: [
    ['/** @type {number} */ let x', '/** @type {string} */ let x'],
    ['<b> a</b>', '<b>a</b>']
  ]
};

describe.each(['python', 'typescript', 'javascript'] as const)('in %s', language => {
  const codeOf = (source: string) => analyse(source, language).code;

  test.each(SAME[language])('%j and %j have the same code', (one, other) => {
    expect(codeOf(other)).toBe(codeOf(one));
  });

  test.each(DIFFERENT[language])('%j and %j do not', (one, other) => {
    expect(codeOf(other)).not.toBe(codeOf(one));
  });
});
