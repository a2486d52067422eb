/** Python cells with their facts. The tables assert them, and CPython checks the same cells. */

import type { Row } from './facts';

export const PYTHON_CELLS: Record<string, Row[]> = {
  'a name is read when the cell uses it before binding it': [
    ['y = x + 1', { reads: 'x', defines: 'y' }],
    ['x = 1\ny = x', { defines: 'x y' }],
    ['x = x + 1', { reads: 'x', defines: 'x' }],
    ['x += 1', { reads: 'x', defines: 'x' }],
    ['del x, d[k]', { reads: 'd k x', defines: 'x' }],
    ['a, (b, *c) = d[i] = v', { reads: 'd i v', defines: 'a b c' }],
    ['x: T', { reads: 'T' }],
    ['x: T = v', { reads: 'T v', defines: 'x' }],
    ['f(key=v, *a, **k).attribute', { reads: 'a f k v' }],
    ["f'{a!r:>{w}} {{b}} {c = }'", { reads: 'a c w' }],
    ['import a.b, c.d as e\nfrom f import g as h, i', { defines: 'a e h i' }],
    ['await f(x)', { reads: 'f x' }]
  ],
  'a name that only some paths bind may still be read': [
    ['if c:\n  x = 1\nx', { reads: 'c x', mayDefine: 'x' }],
    ['if c:\n  x = 1\nelif d:\n  x = 2\nelse:\n  x = 3\nx', { reads: 'c d', defines: 'x' }],
    ['if c:\n  x = 1\nelse:\n  raise E\nx', { reads: 'E c', defines: 'x' }],
    ['for i in xs:\n  last = i\nlast', { reads: 'last xs', mayDefine: 'i last' }],
    [
      'for i in xs:\n  x = i\n  break\nelse:\n  x = 0\nx',
      { reads: 'xs', defines: 'x', mayDefine: 'i' }
    ],
    ['while True:\n  x = f()\n  if x: break\nx', { reads: 'f', defines: 'x' }],
    ['try:\n  x = f()\nexcept E:\n  pass\nx', { reads: 'E f x', mayDefine: 'x' }],
    ['try:\n  x = f()\nexcept E as e:\n  x = e\nx', { reads: 'E f', defines: 'x', mayDefine: 'e' }],
    ['try:\n  x = f()\nfinally:\n  g(x)', { reads: 'f g x', defines: 'x' }],
    ['with open(p) as (a, b):\n  x = a', { reads: 'open p', defines: 'a b x' }],
    ['with suppress(E):\n  x = f()\nx', { reads: 'E f suppress x', mayDefine: 'x' }],
    ['a and (x := 1)\nx', { reads: 'a x', mayDefine: 'x' }],
    ['if a and (x := f()):\n  g(x)', { reads: 'a f g', mayDefine: 'x' }],
    [
      'match v:\n  case P(k=a) | [a]: x = a\n  case _: x = 0',
      { reads: 'P v', defines: 'x', mayDefine: 'a' }
    ],
    ["match v:\n  case {'k': C.A, **r} if g: x = r", { reads: 'C g v', mayDefine: 'r x' }]
  ],
  'inner scopes keep their names': [
    ['[x * k for x in x]', { reads: 'k x' }],
    ['{k: v for k, v in d if v for w in k}', { reads: 'd' }],
    ['[(t := t + x) for x in xs]', { reads: 't xs', mayDefine: 't' }],
    ['[y for x in xs if (y := f(x))]', { reads: 'f xs', mayDefine: 'y' }],
    ['f(lambda x, n=n: x + n + k)', { reads: 'f k n' }],
    [
      'def f(a: A = d, /, *b, c, **e) -> R: return a, b, c, e\nf()',
      { reads: 'A R d', defines: 'f' }
    ],
    ['def f():\n  g(x)\n  x = 1\nf()', { reads: 'g', defines: 'f' }],
    ['def f():\n  global n\n  n += 1\nf()', { reads: 'n', defines: 'f', mayDefine: 'n' }],
    ['def f(n):\n  def g():\n    nonlocal n\n    n += 1\nf(0)', { defines: 'f' }],
    ['def f(n):\n  def g():\n    global n\n    return n\nf(0)', { reads: 'n', defines: 'f' }],
    ['class A:\n  w = 80\n  h = w // 2', { defines: 'A' }],
    ['class A:\n  w = w', { reads: 'w', defines: 'A' }],
    ['class A:\n  w = 1\n  del w\n  h = w', { reads: 'w', defines: 'A' }],
    ['class A:\n  w = 1\n  h = [w for _ in ()]', { reads: 'w', defines: 'A' }],
    ['class A:\n  w = 1\n  def m(s): return w\nA()', { reads: 'w', defines: 'A' }],
    ['class A:\n  v = __x', { reads: '_A__x', defines: 'A' }],
    ['def f[T: B](x: T) -> T: return T\nf(1)', { reads: 'B', defines: 'f' }],
    ['type Pair[T] = tuple[T, U]', { reads: 'U tuple', defines: 'Pair' }]
  ],
  "a function's body counts only where the cell may call it": [
    ['def f(): return y', { defines: 'f' }],
    ['f = lambda: y', { defines: 'f' }],
    ['def f(): return y\nf()', { reads: 'y', defines: 'f' }],
    ['def f(): return y\ny = 1\nf()', { defines: 'f y' }],
    ['def f(): return g()\ndef g(): return y\nf()', { reads: 'y', defines: 'f g' }],
    ['@d\ndef f(): return y', { reads: 'd y', defines: 'f' }],
    ['@(d := e)\ndef f(): pass', { reads: 'e', defines: 'd f' }],
    ['class A(dict):\n  @property\n  def m(s): return y', { reads: 'dict property', defines: 'A' }],
    ['class A(Plugin):\n  def name(): return y', { reads: 'Plugin y', defines: 'A' }],
    ['class A(metaclass=M):\n  def m(s): return y', { reads: 'M y', defines: 'A' }]
  ],
  'names may be in any script, and are read in NFKC form': [
    ['größe = 長さ * π', { reads: 'π 長さ', defines: 'größe' }],
    ['\u00B5 = \uFB01t', { reads: 'fit', defines: '\u03BC' }],
    ['𝐱 = e\u0301', { reads: '\u00E9', defines: 'x' }],
    ["x = '😀' + y  # 😀", { reads: 'y', defines: 'x' }]
  ],
  'line breaks and indentation may be of any kind': [
    ['if c:\r\n\tx = a + \\\r\n  b\r\n', { reads: 'a b c', mayDefine: 'x' }],
    ['x = a\ry = b', { reads: 'a b', defines: 'x y' }],
    ['    x = a\n    y = b', { reads: 'a b', defines: 'x y' }],
    ['>>> x = (a,\n...      b)', { reads: 'a b', defines: 'x' }]
  ],
  'syntax that the grammar lacks is understood': [
    ['print(1., .5e3j, 0xFF, file=f)', { reads: 'f print' }],
    ['def f(): yield', { defines: 'f' }],
    ['@table[0]\ndef f(): pass', { reads: 'table', defines: 'f' }],
    ['a[*i]', { reads: 'a i' }],
    ['with (open(p) as a, open(q) as b,): pass', { reads: 'open p q', defines: 'a b' }],
    ['f"{d["k"]}"', { reads: 'd' }],
    ['match = type = case', { reads: 'case', defines: 'match type' }]
  ]
};
