/** A symbol table knows no order. This runs random cells to check the paths that the analyser follows. */

import fc from 'fast-check';

import { analyse } from '../../src/analysis';
import { missing } from './oracle';
import { askPython } from './python';

interface Trace {
  read: string[];
  bound: string[];
  complete: boolean;
}

/** `N` stands for a name and `B` for a block. */
const SIMPLE = [
  ...['N = 1', 'N = 1', 'use(N)', 'use(N)', 'N = N', 'risk()', 'break', 'continue', 'global N'],
  ...['coin() and (N := 1)', '(N := 1) if coin() else N', '[N for N in some(N)]', 'N = lambda: N'],
  ...['[(N := N) for _ in some()]', 'use(lambda N=N: N)', 'if coin(): raise Exception()']
];
const COMPOUND = [
  ...['if coin():B', 'if coin():B\nelse:B', 'if coin() and (N := 1):B\nelif coin(N):B\nelse:B'],
  ...['for N in some():B', 'for N in some():B\nelse:B', 'while coin():B\nelse:B'],
  ...['try:B\nexcept Exception:B', 'try:B\nexcept Exception:B\nelse:B', 'try:B\nfinally:B'],
  ...['with suppress(Exception) as N:B', 'match coin():\n case True: N = 1\n case N: use(N)'],
  ...['def N():B', 'class N:B']
];

function cell(depth: number): fc.Arbitrary<string> {
  const names = fc.infiniteStream(fc.constantFrom('a', 'b', 'c'));
  const blocks = fc.infiniteStream(depth ? cell(depth - 1) : fc.constant(''));
  const statement = fc
    .tuple(fc.constantFrom(...SIMPLE, ...(depth ? COMPOUND : [])), names, blocks)
    .map(([template, name, block]) =>
      template.replace(/N|B/g, hole =>
        hole === 'N' ? name.next().value : `\n${block.next().value}`.replaceAll('\n', '\n ')
      )
    );
  return fc.array(statement, { minLength: 1, maxLength: 3 }).map(lines => lines.join('\n'));
}

test('no run of a random cell reads or binds what its analysis rules out', () => {
  const sources = fc.sample(cell(2), { seed: 1, numRuns: 2000 });
  const traces = askPython<Trace[][]>('trace.py', sources);
  const surprises = sources.flatMap((source, i) => {
    const { parsed, reads, defines, mayDefine } = analyse(source, 'python');
    const found = traces[i]?.flatMap(({ read, bound, complete }) => [
      ...(parsed ? [] : ['does not parse']),
      ...missing('missed read', read, reads),
      ...missing('missed binding', bound, defines, mayDefine),
      ...missing('false definition', complete ? defines : [], bound)
    ]);
    return found?.length ? [{ source, found: found[0] }] : [];
  });
  expect(traces.flat().filter(trace => trace.complete).length).toBeGreaterThan(5000);
  expect(surprises.sort((a, b) => a.source.length - b.source.length).slice(0, 5)).toEqual([]);
});
