/** Watches the files that a call uses, in any Node process, and tells a running cell of them. */
import path from 'node:path';
import type { Outside } from '../../protocol';
import { tapFiles } from './file-taps';
import { FileLog, splitName, type Written } from './files';
import { fileListeners, observers, unobserved, type Access } from './observers';

export { probeFiles, type Written } from './files';
export { unobserved } from './observers';

const ACCESSES: Record<string, Access> = {
  file: 'read',
  dir: 'list',
  exists: 'exists',
  size: 'measure'
};

/** Fills `reads` and `written` for as long as `work`, or anything that it awaits, runs. */
export function watchReads<T>(
  root: string,
  reads: Outside,
  work: () => T,
  written: Written = new Map()
): T {
  tapFiles();
  const { calls } = observers;
  return calls.run([...(calls.getStore() ?? []), new FileLog(root, reads, written)], work);
}

/** Tells the enclosing watches and the running cell that these names were read. */
export function reportReads(root: string, names: string[]): void {
  const listeners = fileListeners();
  for (const [kind, subject] of names.map(splitName)) {
    const access = ACCESSES[kind];
    if (access)
      unobserved(() => listeners.forEach(one => one.file(access, path.resolve(root, subject))));
  }
}
