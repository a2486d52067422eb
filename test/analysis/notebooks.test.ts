/** Runs both oracles over the notebooks under the folder in RECELL_NOTEBOOKS, or the examples. */

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

import type { Language } from '../../src/analysis/types';
import type { Verdict } from './oracle';
import { judgePython } from './python-oracle';
import { judgeScript } from './script-oracle';

interface Notebook {
  metadata?: { kernelspec?: { name?: string } };
  cells?: { cell_type: string; source: string | string[] }[];
}

const folder = process.env.RECELL_NOTEBOOKS ?? join(__dirname, '../../examples');

function readCells(path: string): { language: Language; source: string }[] {
  const notebook = JSON.parse(readFileSync(path, 'utf8').trimStart()) as Notebook;
  const kernel = notebook.metadata?.kernelspec?.name;
  const language = kernel === 'tslab' ? 'typescript' : kernel === 'jslab' ? 'javascript' : 'python';
  return (notebook.cells ?? [])
    .filter(cell => cell.cell_type === 'code')
    .map(cell => ({ language, source: [cell.source].flat().join('') }));
}

test('the analysers agree with the compilers on a folder of notebooks', () => {
  const paths = readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter(path => path.endsWith('.ipynb') && !/node_modules|\.ipynb_checkpoints/.test(path))
    .map(path => join(folder, path));
  const cells = paths.flatMap(readCells);
  const sources = (language: Language) =>
    cells.filter(cell => cell.language === language).map(cell => cell.source);
  const verdicts: Record<Language, Verdict[]> = {
    python: judgePython(sources('python')),
    typescript: sources('typescript').map(source => judgeScript(source, 'typescript')),
    javascript: sources('javascript').map(source => judgeScript(source, 'javascript'))
  };

  if (process.env.RECELL_NOTEBOOKS) {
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
