/** The public types. They must stay readable by tslab's compiler, TypeScript 5.0. */

import type { Store } from '../agent/store/store';

// Only `any` lets every function be a `Callable`.
// eslint-disable-next-line @typescript-eslint/no-explicit-any
export type Callable<R = unknown> = (...args: any[]) => R;

export interface CommonOptions {
  /** Arguments, their properties and outer variables on which the result does not depend. */
  ignore?: string | readonly string[];
  /** The cache folder. By default RECELL_CACHE_DIR, or `.recell_cache`. */
  folder?: string;
  /** A shared store: your own, a `postgresql://` URL or a `.yml` file. By default RECELL_STORE. */
  store?: Store | string;
  /** Which database of the `.yml` file. By default RECELL_ENV. */
  environment?: string;
}

export interface EntryInfo {
  label: string;
  created: Date;
  /** How long the work took. */
  durationMs: number;
  bytes: number;
}

export interface Wrapper<F> {
  readonly unwrapped: F;
  /** What the cache folder holds for this function, newest first. */
  entries(): EntryInfo[];
  /** Deletes the function's entries, and says how many there were. */
  clear(): number;
}

export interface CachedOptions extends CommonOptions {
  /** For listings, and to keep apart functions that look alike. By default the function's. */
  name?: string;
  /** Older entries miss. Milliseconds, or a text such as `7d` (`s`, `m`, `h`, `d`). */
  ttl?: number | string;
  /** Run on every call, except those made through `cached`. */
  refreshDefault?: boolean;
  /** Announce each hit, on the console or to a function. */
  notice?: boolean | ((sentence: string) => void);
}

export interface Outcome<T> {
  value: T;
  hit: boolean;
  /** Since the value was computed. */
  ageMs: number;
  /** How long that took. */
  durationMs: number;
}

export type Cached<F extends Callable> = F &
  Wrapper<F> & {
    /** Runs the function, and replaces the entry. */
    refresh: F;
    /** Uses the entry, even with `refreshDefault`. */
    cached: F;
    /** Runs the function, and leaves the cache alone. */
    bypass: F;
    /** Deletes all of the function's entries, then runs it and stores the result. */
    reset: F;
    /** Makes an ordinary call, and tells whether it was a hit and how old the value is. */
    outcome(
      ...args: Parameters<F>
    ): ReturnType<F> extends PromiseLike<infer T> ? Promise<Outcome<T>> : Outcome<ReturnType<F>>;
    /** The value that it returned last. A cached function that reads this depends on it. */
    latest(): Awaited<ReturnType<F>>;
  };

export interface Report {
  table: string;
  bytes: number;
  cached: number;
  uncached: number;
}

export interface KeyedOptions<Row = Record<string, unknown>> extends CommonOptions {
  /** The column, or columns, in which a row has its id. */
  key: (keyof Row & string) | readonly (keyof Row & string)[];
  /** The arguments, or their properties, whose values name separate tables. */
  salt?: string | readonly string[];
  /** Names the tables. By default the function's name. */
  prefix?: string;
  /** Rows that hold one of these values, or satisfy this, are returned but not stored. */
  blacklist?: readonly unknown[] | ((row: Row) => boolean);
  /** Refuse a result that would add columns, or ask a function, which refuses with `false`. */
  safeColumns?: boolean | ((added: string[]) => unknown);
  /** The most ids that the function gets at once. By default 1,000. */
  batchSize?: number;
  /** Told after each batch. By default the console is, when there are several. */
  progress?: boolean | ((done: number, total: number) => void);
  /** Report each call, on the console or to a function. */
  debug?: boolean | ((report: Report) => void);
}

export type Fetcher = Callable<readonly object[] | PromiseLike<readonly object[]>>;
export type RowOf<F extends Fetcher> = Awaited<ReturnType<F>>[number];

export type Keyed<F extends Fetcher> = F &
  Wrapper<F> & {
    /** Fetches the ids again, and replaces their rows. */
    force: F;
  };
