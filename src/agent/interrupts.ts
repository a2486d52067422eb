/** A signal handler has to wait for synchronous work, but `vm` can end it. */
import vm from 'node:vm';

const CALL = new vm.Script('work()');
const context = vm.createContext();

/** An interrupt skips the `finally` blocks in `work`, so the compiler must stay out of it. */
export function interruptibly<T>(work: () => T): T {
  context.work = work;
  try {
    return CALL.runInContext(context, { breakOnSigint: true, displayErrors: false }) as T;
  } finally {
    context.work = undefined;
  }
}

export const isInterrupt = (error: unknown): boolean =>
  (error as NodeJS.ErrnoException | undefined)?.code === 'ERR_SCRIPT_EXECUTION_INTERRUPTED';

export const messageOf = (error: unknown): string =>
  String((error as Error | undefined)?.message ?? error);
