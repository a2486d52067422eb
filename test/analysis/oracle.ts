import type { Analysis } from '../../src/analysis/types';

export interface Verdict {
  source: string;
  /** Whether the language's own compiler accepts the cell's syntax. Others are not compared. */
  valid: boolean;
  differences: string[];
}

/** One line for each of `names` that is not among `expected`. */
export function missing(complaint: string, names: string[], ...expected: string[][]): string[] {
  const known = new Set(expected.flat());
  return names.filter(name => !known.has(name)).map(name => `${complaint}: ${name}`);
}

export const deferredReadsOf = (analysis: Analysis) => [...analysis.deferredReads.values()].flat();
