/** Checks the analysers against the compilers: on our own cells, or on RECELL_NOTEBOOKS, a folder. */

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

import type { Language } from '../../src/analysis/types';
import type { Row } from './facts';
import type { Verdict } from './oracle';
import { PYTHON_CELLS } from './python-cells';
import { judgePython } from './python-oracle';
import { SCRIPT_CELLS } from './script-cells';
import { judgeScript } from './script-oracle';

interface Notebook {
  metadata?: { kernelspec?: { name?: string } };
  cells?: { cell_type: string; source: string | string[] }[];
}

interface Cell {
  language: Language;
  source: string;
}

function readCells(path: string): Cell[] {
  const notebook = JSON.parse(readFileSync(path, 'utf8').trimStart()) as Notebook;
  const kernel = notebook.metadata?.kernelspec?.name;
  const language = kernel === 'tslab' ? 'typescript' : kernel === 'jslab' ? 'javascript' : 'python';
  return (notebook.cells ?? [])
    .filter(cell => cell.cell_type === 'code')
    .map(cell => ({ language, source: [cell.source].flat().join('') }));
}

function cellsUnder(folder: string): Cell[] {
  return readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter(path => path.endsWith('.ipynb') && !/node_modules|\.ipynb_checkpoints/.test(path))
    .flatMap(path => readCells(join(folder, path)));
}

function cellsIn(tables: Record<string, Row[]>, language: Language): Cell[] {
  return Object.values(tables).flatMap(rows => rows.map(([source]) => ({ language, source })));
}

test('the analysers agree with the compilers', () => {
  const folder = process.env.RECELL_NOTEBOOKS;
  const cells = folder
    ? cellsUnder(folder)
    : [
        ...cellsUnder(join(__dirname, '../../examples')),
        ...cellsIn(PYTHON_CELLS, 'python'),
        ...cellsIn(SCRIPT_CELLS, 'typescript')
      ];
  const sources = (language: Language) =>
    cells.filter(cell => cell.language === language).map(cell => cell.source);
  const verdicts: Record<Language, Verdict[]> = {
    python: judgePython(sources('python')),
    typescript: sources('typescript').map(source => judgeScript(source, 'typescript')),
    javascript: sources('javascript').map(source => judgeScript(source, 'javascript'))
  };

  if (folder) {
    const counts = Object.entries(verdicts).map(([language, all]) => ({
      language,
      cells: all.length,
      valid: all.filter(verdict => verdict.valid).length,
      differing: all.filter(verdict => verdict.differences.length).length
    }));
    console.table(counts);
  }
  const all = Object.values(verdicts).flat();
  expect(all.some(verdict => verdict.valid)).toBe(true);
  expect(all.filter(verdict => verdict.differences.length)).toEqual([]);
}, 600_000);
