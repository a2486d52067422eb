import { sha256 } from '@noble/hashes/sha2.js';
import { bytesToHex, utf8ToBytes } from '@noble/hashes/utils.js';
import type { Analysis, Directives } from '../analysis/types';

export interface Cell {
  id: string;
  source: string;
  analysis: Analysis;
  directives: Directives;
  /** The digest of the code, comments and layout aside. */
  code: string;
  /** Tagged `raises-exception`: a failure is its expected result. */
  tolerant: boolean;
}

export function digest(value: unknown): string {
  return bytesToHex(sha256(utf8ToBytes(JSON.stringify(value)))).slice(0, 32);
}

export const isBlank = (cell: Cell): boolean => cell.analysis.code === '';

export const saltOf = (cell: Cell): string => cell.directives.cacheable?.salt ?? '';

export const globsOf = (cell: Cell): string[] =>
  cell.directives.cacheable?.files.map(pattern => `glob:${pattern}`) ?? [];

/** When the oldest result that has not expired was computed. */
export function earliestUsable({ directives }: Cell, now: number): number {
  const ttl = directives.cacheable?.ttl;
  return ttl ? now - ttl.seconds * 1000 : 0;
}

/** A guess from the code alone, for a cell whose draws have not been observed. */
export const seemsToDraw = ({ analysis }: Cell): boolean =>
  /rand(om|int|range|n?\b)|shuffle|sample/.test(analysis.code);
