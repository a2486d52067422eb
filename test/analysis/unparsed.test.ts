import fc from 'fast-check';

import { analyse } from '../../src/analysis';
import { ANYTHING } from './facts';
import { PYTHON_CELLS } from './python-cells';
import { SCRIPT_CELLS } from './script-cells';

test.each([
  ['python', 'y = f(x', ['f', 'x'], ['y']],
  ['python', "a, b = 'open", [], ['a', 'b']],
  ['python', 'def f(:\n  pass\nimport os', [], ['f', 'os']],
  ['python', 'if c:\n    größe = 1\n  y += z', ['c', 'z'], ['größe', 'y']],
  ['python', '%%time\r\ny = x +\r\n', ['x'], ['y']],
  ['python', 'print "x"', ['print'], []],
  ['python', `y = ${'('.repeat(20_000)}x${')'.repeat(20_000)}`, ['x'], ['y']],
  ['typescript', 'const { a, b } = f(x', ['x', 'type:x'], ['a', 'b']],
  ['typescript', 'n += \nfunction g( {', ['n'], ['g', 'n']],
  ['javascript', 'let n: number = m', ['m'], ['n']]
] as const)('broken %s cell %# may read and bind anything', (language, source, reads, binds) => {
  const analysis = analyse(source, language);
  expect(analysis).toMatchObject({ parsed: false, code: source, defines: [], ...ANYTHING });
  expect(analysis.unrestorable).toBeDefined();
  expect(analysis.reads).toEqual(expect.arrayContaining([...reads]));
  expect(analysis.mayDefine).toEqual(binds);
});

test.each([
  ['python', PYTHON_CELLS],
  ['typescript', SCRIPT_CELLS]
] as const)('a half-typed %s cell is never taken for a blank one', (language, tables) => {
  const sources = Object.values(tables).flatMap(rows => rows.map(([source]) => source));
  const damaged = fc
    .tuple(fc.constantFrom(...sources), fc.nat(60), fc.string({ unit: 'binary', maxLength: 3 }))
    .map(([source, length, typed]) => `x;${source.slice(0, length)}${typed}`);
  const property = fc.property(damaged, source => analyse(source, language).code !== '');
  fc.assert(property, { seed: 1, numRuns: 500 });
});
