import type { Analysis, Language } from './types';
import { analyseUnparsed } from './unparsed';

export function analyse(source: string, language: Language): Analysis {
  return analyseUnparsed(source, language);
}
