/** `cached`: one persistent entry for each list of arguments. */

import { Results, type Mode } from './results';
import { Subject } from './subject';
import type { Cached, CachedOptions, Callable, Outcome } from './types';
import { check, dress, entrance, managing } from './wrapper';

const UNITS = { d: 86_400_000, h: 3_600_000, m: 60_000, s: 1000 };

/** Stores a function's results, under its arguments, its code and the variables that it reads. */
export function cached<F extends Callable>(fn: F, options: CachedOptions = {}): Cached<F> {
  check('cached', fn, options, ['name', 'ttl', 'refreshDefault', 'notice']);
  const own = { ...options };
  const subject = new Subject(fn, own.name ?? (fn.name || 'anonymous'), own);
  const results = new Results(subject, millisecondsIn(own.ttl));
  const usual = own.refreshDefault ? 'refresh' : 'cached';
  const manager = managing(subject);
  const clear = () => (results.forgetLatest(), manager.clear());

  const method = (mode: Mode | 'reset', give = (outcome: Outcome<unknown>) => outcome.value) =>
    entrance(subject, function* (self, args) {
      if (mode === 'reset') clear();
      const outcome = yield* results.get(mode === 'reset' ? 'refresh' : mode, self, args);
      if (outcome.hit && own.notice) {
        const say = own.notice === true ? console.log : own.notice;
        say(
          `${subject.name}: cached ${span(outcome.ageMs)} ago, saved ${span(outcome.durationMs)}`
        );
      }
      return give(outcome);
    });

  const methods = {
    ...manager,
    clear,
    refresh: method('refresh'),
    cached: method('cached'),
    bypass: method('bypass'),
    reset: method('reset'),
    outcome: method(usual, outcome => outcome),
    latest: () => results.latest()
  };
  return dress(method(usual), methods, [cached, fn, own]);
}

/** Caches one call of any function. */
export function cachedCall<A extends unknown[], R>(fn: (...args: A) => R, ...args: A): R {
  return cached(fn)(...args);
}

function millisecondsIn(ttl: number | string = Infinity): number {
  if (typeof ttl === 'number' && ttl >= 0) return ttl;
  const [, amount, unit] = /^(\d+(?:\.\d+)?)([smhd])$/.exec(String(ttl)) ?? [];
  if (amount) return Number(amount) * UNITS[unit as keyof typeof UNITS];
  throw new TypeError(`ttl is milliseconds or a text such as "7d" (s, m, h, d), not "${ttl}".`);
}

function span(milliseconds: number): string {
  const [unit, size] = Object.entries(UNITS).find(([, size]) => milliseconds >= size) ?? ['ms', 1];
  return `${Math.floor(milliseconds / size)} ${unit === 'm' ? 'min' : unit}`;
}
