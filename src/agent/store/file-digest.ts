import fs from 'node:fs';
import { ABSENT } from '../../protocol';
import { whileBusy } from './busy';
import { createHasher, HASH } from './digest';
import { chunksOf, isMissing, withFile } from './files';

/** Timestamps tick this slowly on some file systems, so a younger file could change unseen. */
const SETTLED_MS = 2000;
const ATTEMPTS = 3;
const MOST_REMEMBERED = 100_000;

const remembered = new Map<string, { signature: string; digest: string }>();

const signatureOf = (stats: fs.BigIntStats): string =>
  [stats.dev, stats.ino, stats.size, stats.mtimeNs, stats.ctimeNs].join();

/** The digest of a file's content. An unchanged file is not read again. */
export function fileDigest(path: string): string {
  return whileBusy(() => {
    try {
      const stats = fs.statSync(path, { bigint: true });
      if (!stats.isFile()) throw new Error(`${path} is not a regular file`);
      const known = remembered.get(path);
      if (known?.signature === signatureOf(stats)) return known.digest;
      return withFile(path, fs.constants.O_RDONLY, file => hashSteadily(path, file));
    } catch (error) {
      if (isMissing(error)) return ABSENT;
      throw error;
    }
  });
}

function hashSteadily(path: string, file: number): string {
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const started = Date.now();
    const stats = fs.fstatSync(file, { bigint: true });
    const signature = signatureOf(stats);
    const hasher = createHasher(HASH);
    let bytes = 0;
    for (const chunk of chunksOf(file)) {
      hasher.update(chunk);
      bytes += chunk.length;
    }
    if (signatureOf(fs.fstatSync(file, { bigint: true })) !== signature) continue;
    const digest = hasher.finish();
    const changed = Math.max(Number(stats.mtimeMs), Number(stats.ctimeMs));
    // The files of /proc and the like have a size and times that say nothing of their content.
    if (started - changed > SETTLED_MS && bytes === Number(stats.size)) {
      if (remembered.size >= MOST_REMEMBERED) remembered.clear();
      remembered.set(path, { signature, digest });
    }
    return digest;
  }
  throw new Error(`${path} keeps changing while it is read`);
}
