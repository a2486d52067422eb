/** A small entry as text, for the browser: its record, then its named parts, each in base64. */
import { fromChunks, loadParts, namedParts } from './load';
import { asBuffer, namesOf, open, type Opened } from './record';

const MOST_COPY_BYTES = 1 << 18;

export function toCopy(record: Buffer, named: ReadonlyMap<string, Uint8Array>): string | undefined {
  const pieces = [record, ...named.values()];
  if (pieces.reduce((sum, piece) => sum + piece.length, 0) > MOST_COPY_BYTES) return undefined;
  return pieces.map(piece => asBuffer(piece).toString('base64')).join('.');
}

/** Undefined unless all of it is genuine. */
export function fromCopy(
  copy: string,
  secret: Buffer
): { opened: Opened; named: Map<string, Uint8Array> } | undefined {
  const [record, ...pieces] = copy.split('.').map(piece => Buffer.from(piece, 'base64'));
  const opened = open(record ?? Buffer.alloc(0), secret);
  if (typeof opened === 'string') return undefined;
  const names = namesOf(opened);
  const source = fromChunks(name => pieces.filter((_, index) => names[index] === name));
  const parts = loadParts(opened, source);
  return Array.isArray(parts) ? { opened, named: namedParts(opened, parts) } : undefined;
}
