/** Fingerprints: the digest of a walk's tape. */
import { createHash } from 'node:crypto';
import { digest } from '../store';
import { LARGE_BUFFER } from './tape';
import { Walk, type WalkOptions } from './walk';

const LENGTH = 32;

export interface Hashed {
  fingerprint: string;
  /** The size of the tape, as a measure of what hashing it costs. */
  bytes: number;
  walk: Walk;
}

export function hash(value: unknown, options: Omit<WalkOptions, 'emit'> = {}): Hashed {
  const hasher = createHash('sha256');
  let bytes = 0;
  const walk = new Walk({
    ...options,
    emit({ column, data, digest: known }) {
      bytes += data.length;
      hasher.update(`${column} ${data.length} `);
      hasher.update(known ?? (data.length < LARGE_BUFFER ? data : digest(data)));
    }
  });
  walk.root(value);
  walk.tape.end();
  for (const { identity } of walk.named.keys()) hasher.update(identity);
  return { fingerprint: hasher.digest('hex').slice(0, LENGTH), bytes, walk };
}

/** For small JSON. */
export function hashText(...items: unknown[]): string {
  return createHash('sha256').update(JSON.stringify(items)).digest('hex').slice(0, LENGTH);
}
