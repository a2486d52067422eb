/** Compares the Python analyser with CPython's `symtable` and `ast`. */

import { analyse } from '../../src/analysis';
import type { Analysis } from '../../src/analysis/types';
import { deferredReadsOf, missing, type Verdict } from './oracle';
import { askPython } from './python';

interface Symbols {
  hasMagics: boolean;
  sameProgram: boolean;
  readAtTop: string[];
  read: string[];
  mayRead: string[];
  boundAtTop: string[];
  bound: string[];
}

/** Calls whose strings hold names, which the analyser sees and `symtable` does not. */
const READS_STRINGS =
  /\b(eval|exec|query|evaluate|execute\w*|\w*sql\w*|timeit|Timer|ols|__main__)\b/;

export function judgePython(sources: string[]): Verdict[] {
  const cells = sources.map(source => ({ source, analysis: analyse(source, 'python') }));
  const pairs = cells.map(({ source, analysis }) => [source, analysis.code]);
  const answers = askPython<(Symbols | null)[]>('symbols.py', pairs);
  return cells.map(({ source, analysis }, i) => {
    const symbols = answers[i];
    return {
      source,
      valid: !!symbols,
      differences: symbols ? compare(source, analysis, symbols) : []
    };
  });
}

function compare(source: string, analysis: Analysis, symbols: Symbols): string[] {
  if (!analysis.parsed) return ['does not parse'];
  const { reads, defines, mayDefine } = analysis;
  const deferred = deferredReadsOf(analysis);
  const lacking = [
    ...missing('missed read', symbols.readAtTop, reads, symbols.boundAtTop, defines, mayDefine),
    ...missing('missed inner read', symbols.read, reads, deferred, defines, mayDefine),
    ...missing('missed binding', symbols.boundAtTop, defines, mayDefine),
    // The text inside a cell magic is a string to CPython, so its layout counts there.
    ...(symbols.sameProgram || /^\s*%%/.test(source) ? [] : ['the code is another program'])
  ];
  if (symbols.hasMagics || READS_STRINGS.test(source)) return lacking;
  return [
    ...lacking,
    ...missing('false read', [...reads, ...deferred], symbols.read, symbols.mayRead, ['*']),
    ...missing('false binding', [...defines, ...mayDefine], symbols.bound)
  ];
}
