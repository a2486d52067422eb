/** The graph of a notebook that has not run, from its text alone. */
import { readCell } from '../../src/engine';
import { edgesOf } from '../../src/graph/edges';
import { nextStep } from '../../src/graph/plan';
import { survey } from '../../src/graph/survey';
import { EMPTY_WORLD } from '../../src/graph/world';

function nodesOf(cells) {
  const read = ([id, source]) => readCell({ id, source, tolerant: false }, 'python');
  return survey(Object.entries(cells).map(read), EMPTY_WORLD, { now: 0 }).nodes;
}
const edges = cells =>
  edgesOf(nodesOf(cells)).map(({ from, to, names }) =>
    `${from.cell.id}>${to.cell.id} ${names}`.trim()
  );

test('an argument comes from the nearest cell above that defines or changes it', () => {
  const cells = { a: 'x = []', b: 'x = [1]', c: 'x.append(2)', d: 'print(x)', e: 'x = 0' };
  expect(edges(cells)).toEqual(['b>c x', 'c>d x']);
});

test("a function's reads are arguments of its caller, even through the caller's own function", () => {
  const cells = { a: 'def f(): return g()', b: 'y = 1', c: 'def g(): return y\nf()' };
  expect(edges(cells)).toEqual(['a>c f', 'b>c y']);
});

test('a cell that names a file waits for the cell that appears to write it', () => {
  const cells = { a: 'df.to_csv(DATA / "t.csv")', b: 'read("data/t.csv")', c: 'read("u.csv")' };
  expect(edges(cells)).toEqual(['a>b t.csv']);
});

test('every cell waits for a star import or a setting above it', () => {
  expect(edges({ a: 'from m import *', b: 'y = 1' })).toEqual(['a>b']);
  expect(edges({ a: '%matplotlib inline', b: 'y = 1' })).toEqual(['a>b']);
});

test('a half-typed cell does not hold up cells that have nothing to do with it', () => {
  expect(edges({ a: 'x = 1', b: 'y = (', c: 'print(x)' })).not.toContainEqual(
    expect.stringMatching(/^b>/)
  );
});

test('names that are also properties of every object are ordinary', () => {
  const cells = { a: 'constructor = __proto__ = 1', b: 'print(constructor, __proto__, toString)' };
  expect(edges(cells)).toEqual(['a>b __proto__,constructor']);
});

test('the plan starts with the earliest cell that the target depends on', () => {
  //  a   b   c
  //      |   |
  //      |   d
  //       \ /
  //        e
  const nodes = nodesOf({ a: 'p = 1', b: 'q = 1', c: 'r = 1', d: 's = r', e: 's + q' });
  expect(nextStep(nodes[4], EMPTY_WORLD, () => true).node.cell.id).toBe('b');
});
