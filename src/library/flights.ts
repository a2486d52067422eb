/** Runs that are in progress, and the driver that lets one procedure serve plain and async calls. */

import { AsyncLocalStorage } from 'node:async_hooks';

/** A procedure yields a promise to wait for, and is given its value. */
export type Steps<T> = Generator<Promise<unknown>, T, unknown>;

const flights = new Map<string, Flight<unknown>>();
/** A call must not wait for a run that it is a part of. */
const enclosing = new AsyncLocalStorage<Flight<unknown>[]>();

/** One run of a function, for one or more keys. `T` is what it leaves for the calls that wait. */
export class Flight<T> {
  isAwaited = false;
  private keys: string[] = [];
  private readonly ended: Promise<T>;
  private resolve!: (left: unknown) => void;
  private reject!: (error: unknown) => void;

  constructor(readonly refreshes: boolean) {
    this.ended = new Promise((resolve, reject) => Object.assign(this, { resolve, reject }));
    this.ended.catch(() => undefined);
  }

  /** Whether the code that asks is a part of this run. */
  get encloses(): boolean {
    return enclosing.getStore()?.includes(this) ?? false;
  }

  /** The run to wait for. A refresh waits only for another refresh. */
  ahead(key: string): Flight<T> | undefined {
    const other = flights.get(key) as Flight<T> | undefined;
    const waits = other && (other.refreshes || !this.refreshes);
    return waits && !other.encloses ? other : undefined;
  }

  /** Only a run that is awaited needs this: nothing else happens during a plain one. */
  claim(keys: string[]): void {
    this.keys = keys.filter(key => !flights.get(key)?.encloses);
    for (const key of this.keys) flights.set(key, this);
  }

  /** The keys that a refresh has taken over. */
  lost(): Set<string> {
    return new Set(this.keys.filter(key => flights.get(key) !== this));
  }

  around<R>(work: () => R): R {
    return enclosing.run([...(enclosing.getStore() ?? []), this], work);
  }

  *wait(): Steps<T> {
    this.isAwaited = true;
    return (yield this.ended) as T;
  }

  /** Runs the steps, and passes their error on to the calls that wait. */
  *fly<R>(steps: Steps<[result: R, left: T]>): Steps<R> {
    try {
      const [result, left] = yield* steps;
      this.resolve(left);
      return result;
    } catch (error) {
      this.reject(error);
      throw error;
    } finally {
      for (const key of this.keys) if (flights.get(key) === this) flights.delete(key);
    }
  }
}

/** Gives a promise from the first step that has to wait, and before that a plain value. */
export function drive<T>(steps: Steps<T>): T | Promise<T> {
  const step = steps.next();
  return step.done ? step.value : finish(steps, step.value);
}

async function finish<T>(steps: Steps<T>, first: Promise<unknown>): Promise<T> {
  let step: IteratorResult<Promise<unknown>, T> = { value: first };
  while (!step.done) {
    step = await step.value.then(
      value => steps.next(value),
      error => steps.throw(error)
    );
  }
  return step.value;
}
