import { types } from 'node:util';
import { messageOf, type Store } from './store';

const FIRST_PAUSE_MS = 60_000;
const LONGEST_PAUSE_MS = 900_000;
/** A write that fails sooner than this was refused, by a store that may still be read. */
const REFUSAL_MS = 1000;

/** A store that others use too. When it fails, it is left alone for a while and work goes on. */
export class Shared {
  private readonly resumes = { read: 0, write: 0 };
  private pause = FIRST_PAUSE_MS;

  constructor(
    readonly store: Store,
    private readonly warn: (sentence: string) => void
  ) {}

  /** Undefined if the store failed, now or lately. */
  attempt<T>(access: 'read' | 'write', work: (store: Store) => T): T | undefined {
    const started = Date.now();
    if (started < this.resumes[access]) return undefined;
    try {
      const answer = work(this.store);
      if (!types.isPromise(answer)) return answer;
      answer.catch(() => undefined);
      throw new TypeError('a store cannot be async');
    } catch (error) {
      this.warn(`The shared store failed (${messageOf(error)}). recell goes on with its folder.`);
      this.resumes.write = Date.now() + this.pause;
      if (access === 'read' || Date.now() - started > REFUSAL_MS) {
        this.resumes.read = this.resumes.write;
      }
      this.pause = Math.min(this.pause * 2, LONGEST_PAUSE_MS);
      return undefined;
    }
  }
}
