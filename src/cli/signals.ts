import { constants } from 'node:os';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/**
 * Resolves at the first signal to stop, with the exit status that shells expect. A second one ends
 * the process at once, and the server follows by itself.
 */
export function nextSignal(): Promise<{ name: string; status: number }> {
  return new Promise(resolve => {
    const stop = (name: NodeJS.Signals): void => {
      SIGNALS.forEach(signal => process.off(signal, stop));
      resolve({ name, status: 128 + constants.signals[name] });
    };
    SIGNALS.forEach(signal => process.on(signal, stop));
  });
}
