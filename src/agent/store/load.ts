/** Reads the parts that a verified record names, and verifies them in turn. */
import fs from 'node:fs';
import { createHasher, HASH, SECURE_HASH } from './digest';
import type { DiskStore } from './disk';
import { CHUNK_BYTES, readAt, unlessMissing, withOwnFile } from './files';
import type { Opened } from './record';

/** Fills a target with a part, and shows each piece as it arrives. False if the size differs. */
export type Source = (
  name: string,
  target: Uint8Array,
  show: (piece: Uint8Array) => void
) => boolean;

export const fromDisk =
  (disk: DiskStore): Source =>
  (name, target, show) => {
    const fill = (file: number, size: number): boolean => {
      if (size !== target.length) return false;
      for (let at = 0; at < size; at += CHUNK_BYTES) {
        show(readAt(file, target.subarray(at, at + CHUNK_BYTES), at));
      }
      return true;
    };
    for (const path of disk.parts.whereabouts(name)) {
      const isWhole = unlessMissing(() => withOwnFile(path, fs.constants.O_RDONLY, fill));
      if (isWhole !== undefined) return isWhole;
    }
    return false;
  };

export const fromChunks =
  (chunksOf: (name: string) => Iterable<Uint8Array>): Source =>
  (name, target, show) => {
    let at = 0;
    for (const chunk of chunksOf(name)) {
      if (at + chunk.length > target.length) return false;
      target.set(chunk, at);
      show(target.subarray(at, (at += chunk.length)));
    }
    return at === target.length;
  };

/** The parts; or the name of one that is damaged, or under a hash that only Python has. */
export function loadParts(
  { parts, inline }: Opened,
  source: Source
): Uint8Array[] | { rejection: 'damaged' | 'foreign'; name: string } {
  const loaded: Uint8Array[] = [];
  let at = 0;
  for (const { bytes, name } of parts) {
    if (name === undefined) {
      loaded.push(new Uint8Array(inline.subarray(at, (at += bytes))));
      continue;
    }
    const [hash, digest] = name.split('-');
    if (hash !== HASH && hash !== SECURE_HASH) return { rejection: 'foreign', name };
    const hasher = createHasher(hash);
    const target = new Uint8Array(bytes);
    const whole = source(name, target, piece => hasher.update(piece));
    if (!whole || hasher.finish() !== digest) return { rejection: 'damaged', name };
    loaded.push(target);
  }
  return loaded;
}

export const digestsOf = ({ parts }: Opened): (string | undefined)[] =>
  parts.map(({ name }) => (name?.startsWith(`${HASH}-`) ? name.slice(HASH.length + 1) : undefined));

/** The parts that lie outside a record, by name. */
export const namedParts = ({ parts }: Opened, data: Uint8Array[]): Map<string, Uint8Array> =>
  new Map(parts.flatMap(({ name }, index) => (name && data[index] ? [[name, data[index]]] : [])));
