import { analyse } from '../../src/analysis';
import { testFacts } from './facts';
import { PYTHON_CELLS } from './python-cells';
import { SCRIPT_CELLS } from './script-cells';

describe('in Python', () => {
  for (const [title, rows] of Object.entries(PYTHON_CELLS)) testFacts(title, 'python', rows);

  test.each([
    ['x', true],
    ['x = 1; x  # shown', true],
    ['%%time\nx', true],
    ['x;', false],
    ['x = 1', false],
    ['if c:\n  x', false]
  ])('whether %j ends in an expression is %s', (source, expected) => {
    expect(analyse(source, 'python').endsInExpression).toBe(expected);
  });
});

describe('in TypeScript', () => {
  for (const [title, rows] of Object.entries(SCRIPT_CELLS)) testFacts(title, 'typescript', rows);
});

testFacts('in JavaScript, elements read their components', 'javascript', [
  ['const e = <Box.Item a={v}><b>c</b></Box.Item>', { reads: 'Box React v', defines: 'e' }]
]);

test.each([
  ['python', 'def f(): return g() + x\ndef g(): return y', { f: ['g', 'x', 'y'], g: ['y'] }],
  ['python', 'x = 1\nclass A:\n  def m(s): return x + y', { A: ['y'] }],
  ['python', "def f(df): return df.query('a > @low')", { f: ['low'] }],
  ['python', 'def f(s): return eval(s)', { f: ['*', 'eval'] }],
  ['typescript', 'const f = () => g() + x; function g() { return y }', { f: ['x', 'y'], g: ['y'] }]
] as const)('in %s, %j tells what a later call would read', (language, source, expected) => {
  expect(Object.fromEntries(analyse(source, language).deferredReads)).toEqual(expected);
});
