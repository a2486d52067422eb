import { analysePython } from './python';
import { analyseScript } from './script';
import type { Analysis, Language } from './types';
import { analyseUnparsed } from './unparsed';

/** Never throws: a cell that does not parse, or nests too deeply, gets a cautious analysis. */
export function analyse(source: string, language: Language): Analysis {
  try {
    return language === 'python' ? analysePython(source) : analyseScript(source, language);
  } catch {
    return analyseUnparsed(source, language);
  }
}
