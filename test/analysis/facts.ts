import { analyse } from '../../src/analysis';
import type { Language } from '../../src/analysis/types';

/** A cell's bindings and reads, with names joined by spaces and whatever is empty left out. */
export interface Facts {
  reads?: string;
  defines?: string;
  mayDefine?: string;
  readsAll?: true;
  definesAny?: true;
  unrestorable?: string;
  unparsed?: true;
}

/** A cell, and all of its facts. */
export type Row = [string, Facts];

export const ANYTHING = { readsAll: true, definesAny: true } as const;

export function factsOf(source: string, language: Language): Facts {
  const analysis = analyse(source, language);
  const facts = {
    reads: analysis.reads.filter(name => !name.startsWith('type:')).join(' '),
    defines: analysis.defines.join(' '),
    mayDefine: analysis.mayDefine.join(' '),
    readsAll: analysis.readsAll,
    definesAny: analysis.definesAny,
    unrestorable: analysis.unrestorable,
    unparsed: !analysis.parsed
  };
  return Object.fromEntries(Object.entries(facts).filter(([, value]) => value));
}

export function testFacts(title: string, language: Language, rows: Row[]): void {
  describe(title, () => {
    test.each(rows)('%j', (source, facts) => expect(factsOf(source, language)).toEqual(facts));
  });
}
