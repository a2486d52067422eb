import fs from 'node:fs';
import path from 'node:path';
import { writeAtomically } from '../../src/cli/files';
import { graph } from '../../src/cli/graph';
import { readNotebook } from '../../src/cli/notebook';
import { buildCommand, Folder, notebookOf } from './command';

beforeAll(buildCommand);

const fileWith = content => path.join(new Folder().write('a.ipynb', content).path, 'a.ipynb');

test.each([
  ['it is empty', ''],
  ['it is not valid JSON', '{"cells": ['],
  ['it is not UTF-8 text', Buffer.from([0x7b, 0xe9, 0x7d])],
  ['it holds the markers of a merge conflict', '{\n<<<<<<< HEAD\n}'],
  ['it is not a JSON object', '[]'],
  ['its format is version 3', { nbformat: 3, worksheets: [] }],
  ['it has no list of "cells"', { nbformat: 4 }],
  ['its "kernelspec" does not name a kernel', notebookOf([], 3)],
  ['cell 1 has no "cell_type"', notebookOf(['1', null])],
  ['cell 0 has no text as its "source"', notebookOf([{ cell_type: 'code', source: [1] }])]
])('a broken notebook is refused because %s', (cause, content) => {
  expect(() => readNotebook(fileWith(content))).toThrow(`a.ipynb is not a notebook: ${cause}`);
});

test('cells that share an id are told apart', () => {
  const cell = { cell_type: 'code', id: 'same', source: ['a\n', 'b'] };
  const { cells } = readNotebook(fileWith(notebookOf([cell, cell])));
  expect(cells).toMatchObject([{ id: 'same', source: 'a\nb' }, { id: 'cell 1' }]);
});

test.each([
  [['run', 'none.ipynb'], 'Cannot read none.ipynb: no such file or directory'],
  [['run', '.'], 'Cannot read .: it is a folder'],
  [['run', 'a.ipynb', '-o', ''], 'The name of a file to write is empty'],
  [['run', 'a.ipynb', '--cache', 'some'], 'Allowed choices are marked, all'],
  [['run', 'a.ipynb', '-o', 'none/b.ipynb'], 'Cannot write none/b.ipynb: no such file'],
  [['run', 'a.ipynb', '--report', './a.ipynb'], 'The report would replace the notebook'],
  [['clear', 'none'], 'Cannot read none']
])('recell %j says what is wrong, and exits with 2', async (args, message) => {
  const result = await new Folder().write('a.ipynb', notebookOf(['1'])).recell(...args);
  expect(result).toEqual({ status: 2, stdout: '', stderr: expect.stringContaining(message) });
});

test('a Python that cannot be run is named', async () => {
  const folder = new Folder().write('a.ipynb', notebookOf(['1']));
  const { ended } = folder.start(['run', 'a.ipynb'], { RECELL_PYTHON: 'no-such-python' });
  expect((await ended).stderr).toContain('Jupyter did not start with no-such-python');
});

test('writing keeps the permissions of a file and a link to it', () => {
  const file = fileWith('old');
  fs.chmodSync(file, 0o600);
  fs.symlinkSync(file, `${file}.link`);
  writeAtomically(`${file}.link`, 'new');
  expect(fs.readFileSync(file, 'utf8')).toBe('new');
  expect(fs.statSync(file).mode & 0o777).toBe(0o600);
  expect(fs.readdirSync(path.dirname(file))).toEqual(['a.ipynb', 'a.ipynb.link']);
});

test('the graph names cells and arguments, and keeps their text from being markup', () => {
  const cells = ['a = 1', '', '# @cacheable label=load\nb = a + 1', 'print("<b>", a, b)'];
  expect(graph(fileWith(notebookOf(cells))).split('\n')).toEqual([
    'flowchart TD',
    '  cell0["0: a"]',
    '  cell2[("2: load")]',
    '  cell3["3: print(#34;#60;b#62;#34;, a, b)"]',
    '  cell0 -->|"a"| cell2',
    '  cell0 -->|"a"| cell3',
    '  cell2 -->|"b"| cell3'
  ]);
});
