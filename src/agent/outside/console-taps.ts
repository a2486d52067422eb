/** The console's counters, timers and groups, which carry over from one cell to the next. */
import { runningCell, tap } from './observers';

export const COUNTERS = 'state:console.count';

export function counters(): Map<string, number> {
  const key = Object.getOwnPropertySymbols(console).find(one => one.description === 'counts');
  return key ? (Reflect.get(console, key) as Map<string, number>) : new Map<string, number>();
}

export function tapConsole(): void {
  const count = (): void => {
    runningCell()?.state(COUNTERS, 'read');
    runningCell()?.state(COUNTERS, 'write');
  };
  for (const key of ['count', 'countReset']) tap(console, key, { before: count });

  const timers = new Set<unknown>();
  tap(console, 'time', {
    before([label]) {
      timers.add(label);
      runningCell()?.began('console timer', () => timers.has(label));
    }
  });
  tap(console, 'timeEnd', { before: ([label]) => timers.delete(label) });

  let depth = 0;
  const open = (): void => {
    const own = ++depth;
    runningCell()?.began('console group', () => depth >= own);
  };
  for (const key of ['group', 'groupCollapsed']) tap(console, key, { before: open });
  tap(console, 'groupEnd', { before: () => (depth = Math.max(0, depth - 1)) });
}
