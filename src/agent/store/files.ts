/** File operations that follow no link, and expect other processes to be at work too. */
import fs from 'node:fs';

const { O_RDONLY, O_WRONLY, O_CREAT, O_EXCL } = fs.constants;
/** Windows has neither flag. */
const CAUTIOUS = (fs.constants.O_NOFOLLOW || 0) | (fs.constants.O_NONBLOCK || 0);
/** Small enough to be still in the processor's cache when it is hashed. */
export const CHUNK_BYTES = 1 << 18;
/** Linux gives longer writes huge pages, which a virtual machine may have to fetch from its host. */
const MOST_WRITTEN_BYTES = 1 << 19;
const WINDOWS_ATTEMPTS = 8;

export const codeOf = (error: unknown): string => (error as NodeJS.ErrnoException).code ?? '';

export const isMissing = (error: unknown): boolean =>
  ['ENOENT', 'ENOTDIR', 'ELOOP'].includes(codeOf(error));

export function unlessMissing<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (isMissing(error)) return undefined;
    throw error;
  }
}

/** For tidying, which a later sweep does again. */
export function succeeds(work: () => unknown): boolean {
  try {
    work();
    return true;
  } catch {
    return false;
  }
}

export const statOf = (path: string): fs.Stats | undefined =>
  unlessMissing(() => fs.lstatSync(path, { throwIfNoEntry: false }));

/** The size of a regular file. */
export function sizeOf(path: string): number | undefined {
  const stats = statOf(path);
  return stats?.isFile() ? stats.size : undefined;
}

export function deleteFile(path: string): boolean {
  if (sizeOf(path) === undefined) return false;
  return unlessMissing(() => (patiently(() => fs.unlinkSync(path)), true)) ?? false;
}

export function withFile<T>(path: string, flags: number, work: (file: number) => T): T {
  const file = fs.openSync(path, flags);
  try {
    return work(file);
  } finally {
    fs.closeSync(file);
  }
}

/** Opens a file of the store. What a link leads to is not the store's to change. */
export function withOwnFile<T>(
  path: string,
  flags: number,
  work: (file: number, size: number) => T
): T {
  const refuse = () => Object.assign(new Error(`${path} is not a plain file`), { code: 'ELOOP' });
  if (!CAUTIOUS && statOf(path)?.isSymbolicLink()) throw refuse();
  return withFile(path, flags | CAUTIOUS, file => {
    const stats = fs.fstatSync(file);
    if (!stats.isFile()) throw refuse();
    return work(file, stats.size);
  });
}

/** Reads until the target is full or the file ends, and returns what was filled. */
export function readAt<T extends Uint8Array>(file: number, target: T, position: number): T {
  let filled = 0;
  while (filled < target.length) {
    const count = fs.readSync(file, target, filled, target.length - filled, position + filled);
    if (count === 0) return target.subarray(0, filled) as T;
    filled += count;
  }
  return target;
}

export const readStart = (path: string, most: number): Buffer | undefined =>
  unlessMissing(() =>
    withOwnFile(path, O_RDONLY, (file, size) =>
      readAt(file, Buffer.allocUnsafe(Math.min(size, most)), 0)
    )
  );

/** Each chunk is overwritten by the next. */
export function* chunksOf(file: number): Iterable<Uint8Array> {
  const buffer = Buffer.allocUnsafe(CHUNK_BYTES);
  for (let position = 0; ; position += CHUNK_BYTES) {
    const chunk = readAt(file, buffer, position);
    if (chunk.length > 0) yield chunk;
    if (chunk.length < CHUNK_BYTES) return;
  }
}

export function writeAt(file: number, data: Uint8Array, position: number): void {
  for (let done = 0; done < data.length;) {
    const step = data.subarray(done, done + MOST_WRITTEN_BYTES);
    done += fs.writeSync(file, step, 0, step.length, position + done);
  }
}

export const writeNew = (path: string, data: Uint8Array): void =>
  withFile(path, O_WRONLY | O_CREAT | O_EXCL, file => writeAt(file, data, 0));

export function sleep(milliseconds: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}

export const replace = (from: string, to: string): void => patiently(() => fs.renameSync(from, to));

/** Windows refuses a name while a reader or a virus scanner has its file open, even a deleted one. */
export function patiently(work: () => void): void {
  for (let attempt = 1; ; attempt++) {
    try {
      return work();
    } catch (error) {
      const held = process.platform === 'win32' && /^(EPERM|EACCES|EBUSY)$/.test(codeOf(error));
      if (!held || attempt === WINDOWS_ATTEMPTS) throw error;
      sleep(2 ** attempt);
    }
  }
}
