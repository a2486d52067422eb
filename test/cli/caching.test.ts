import { buildCommand, Folder, notebookOf } from './command';

beforeAll(buildCommand);

const LANGUAGES = [
  {
    kernel: 'python3',
    cells: [
      'größe = 21',
      '# @cacheable label=slow\r\nimport time\r\nprint(time.time_ns())\r\ntwice = größe * 2',
      '',
      'print(twice)'
    ]
  },
  {
    kernel: 'tslab',
    cells: [
      'const größe = 21;',
      '// @cacheable label=slow\r\nconsole.log(process.hrtime.bigint());\r\nconst twice = größe * 2;',
      '',
      'console.log(twice.toFixed());'
    ]
  }
];

describe.each(LANGUAGES)('a notebook on $kernel', ({ kernel, cells }) => {
  const NAME = 'mein Ordner/größe 1.ipynb';
  const title = { cell_type: 'markdown', metadata: {}, source: ['# Title'] };
  const saved = JSON.stringify(notebookOf([title, ...cells], kernel), null, 1);
  const folder = new Folder().write(NAME, `\ufeff${saved.replaceAll('\n', '\r\n')}`);
  const listed = async target => JSON.parse((await folder.recell('ls', target, '--json')).stdout);
  let cold;

  test('runs in place, though saved with CRLF, a byte-order mark and no ids', async () => {
    const { status, stderr } = await folder.recell('run', NAME, '--report', 'report.json');
    expect(stderr).toMatch(/^cell 2 +fresh .* no entry for this code$/m);
    expect(status).toBe(0);
    cold = folder.printed(NAME);
    expect(cold).toEqual(['', expect.stringMatching(/^\d+n?$/), '', '42']);
    expect(folder.json(NAME).cells[0]).toEqual(title);
    expect(folder.text(NAME)).toMatch(/^\{\r\n "cells"/);
    expect(folder.json('report.json').cells).toEqual(
      [1, 2, 3, 4].map(index => {
        return { index, state: 'fresh', reason: expect.any(String), seconds: expect.any(Number) };
      })
    );
  });

  test('hits in the next run, with the same outputs and prompt numbers', async () => {
    await folder.recell('run', NAME, '-o', 'warm.ipynb', '--report', 'report.json');
    expect(folder.states('report.json')).toEqual(['fresh', 'cached', 'fresh', 'fresh']);
    expect(folder.text('warm.ipynb')).toBe(folder.text(NAME));
    const counts = folder.json(NAME).cells.map(cell => cell.execution_count);
    expect(counts).toEqual([undefined, 1, 2, null, 3]);
  });

  test('runs again under --refresh, which replaces the entry', async () => {
    await folder.recell('run', NAME, '--refresh', '--report', 'report.json');
    expect(folder.json('report.json').cells[1]).toMatchObject({ reason: 'refreshed' });
    expect(folder.printed(NAME)[1]).not.toBe(cold[1]);
    expect((await listed(NAME)).entries).toMatchObject([{ name: 'slow', kind: 'cell' }]);
  });

  test('has its entries listed and cleared apart from those of another', async () => {
    folder.write('mein Ordner/other.ipynb', notebookOf(['1'], kernel));
    const { stdout } = await folder.recell('clear', 'mein Ordner/other.ipynb');
    expect(stdout).toMatch(/^Removed 0 entries/);
    expect((await folder.recell('ls', 'mein Ordner')).stdout).toMatch(
      /^größe 1.ipynb +slow +cell/m
    );
    expect((await folder.recell('clear', NAME)).stdout).toMatch(/^Removed 1 entry/);
    expect((await listed('mein Ordner')).entries).toEqual([]);
  });
});

test('--cache all stores slow cells without a directive, and clear empties the folder', async () => {
  const cells = ['import time', 'time.sleep(0.5)\nx = 2', '# @cachable\nprint(x)'];
  const folder = new Folder().write('a.ipynb', notebookOf(cells));
  const { stderr } = await folder.recell('run', 'a.ipynb', '--cache', 'all');
  expect(stderr).toMatch(/recell: cell 2: .*@cachable/);
  await folder.recell('run', 'a.ipynb', '--cache', 'all', '--report', 'report.json');
  expect(folder.states('report.json').slice(1)).toEqual(['cached', 'fresh']);
  expect(folder.printed('a.ipynb')[2]).toBe('2');
  expect((await folder.recell('clear')).stdout).toMatch(/^Removed [12] entr/);
  expect((await folder.recell('ls')).stdout).toMatch(/^No entries/);
});
