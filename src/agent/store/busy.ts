import vm from 'node:vm';

/** The agent and the library each bring a copy of this module, perhaps in a context of its own. */
const DEPTH = Symbol.for('recell.store.depth');
const shared = vm.runInThisContext('process') as { [DEPTH]?: number };

/** Whether a cache is at work, so that its files and sockets are not taken for the cell's. */
export const busy = (): boolean => (shared[DEPTH] ?? 0) > 0;

export function whileBusy<T>(work: () => T): T {
  const depth = shared[DEPTH] ?? 0;
  shared[DEPTH] = depth + 1;
  // An interrupt ends a script without running `finally`.
  if (depth === 0) resetSoon();
  try {
    return work();
  } finally {
    shared[DEPTH] = depth;
  }
}

let resetting = false;

function resetSoon(): void {
  if (resetting) return;
  resetting = true;
  process.nextTick(() => {
    resetting = false;
    shared[DEPTH] = 0;
  });
}
