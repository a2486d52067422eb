import { createStore, delMany, get, getMany, keys, set, setMany, type UseStore } from 'idb-keyval';
import type { Copies, Ownership } from '../engine';
import type { World } from '../graph/world';

/** What ran in which kernel. */
export interface RunRecord {
  kernel: string;
  world: World;
}

/** Kept beside each value, so that clearing and evicting need not load the values. */
interface Label {
  key: string;
  bytes: number;
  seconds: number;
  used: number;
  entry?: Ownership;
}

/** Raised when what is stored changes shape. Older data is then evicted in time, unread. */
const FORMAT = 'v1';
/** A database that another tab blocks never answers, and cells must not wait for it. */
const PATIENCE_MS = 3000;
const EVICTION_DELAY_MS = 1000;
const RECORD_BYTES_PER_CELL = 1000;
const RECORD_SECONDS = 60;
const DAY_MS = 86_400_000;

/** Run records and copies of small entries, in IndexedDB. It warns once and never rejects. */
export class BrowserStore implements Copies {
  private store?: UseStore;
  private eviction?: number;
  private warned = false;
  private unresponsive = false;

  constructor(
    /** Other projects served on this port share the database. */
    private readonly project: string,
    private readonly limitBytes: () => number,
    private readonly warn: (cause: string) => void
  ) {}

  loadRecord(path: string): Promise<RunRecord | undefined> {
    return this.attempt(store => get<RunRecord>(valueKey(this.keyOf('record', path)), store));
  }

  saveRecord(path: string, record: RunRecord): Promise<void> {
    const bytes = record.world.runs.size * RECORD_BYTES_PER_CELL;
    return this.write({ key: this.keyOf('record', path), bytes, seconds: RECORD_SECONDS }, record);
  }

  async get(folder: string, entryKey: string): Promise<string[]> {
    const key = this.keyOf('entry', folder, entryKey);
    const copy = await this.attempt(async store => {
      const [text, label] = await getMany<unknown>([valueKey(key), labelKey(key)], store);
      if (label) await set(labelKey(key), { ...label, used: Date.now() }, store);
      return text;
    });
    return typeof copy === 'string' ? [copy] : [];
  }

  async put(folder: string, stored: Ownership & { seconds: number }, copy?: string): Promise<void> {
    const { group, key: entryKey, variant, owner, seconds } = stored;
    const key = this.keyOf('entry', folder, entryKey);
    // First, so that a full database cannot leave an older result in place of this one.
    await this.attempt(store => drop([key], store));
    if (copy === undefined) return;
    const entry = { group, key: entryKey, variant, owner };
    await this.write({ key, bytes: copy.length, seconds, entry }, copy);
  }

  remove(folder: string, matches: (entry: Ownership) => boolean): Promise<void> {
    return this.removeUnder(this.keyOf('entry', folder), matches);
  }

  /** Every copy of this project, whatever its folder. */
  removeAll(): Promise<void> {
    return this.removeUnder(this.keyOf('entry'), () => true);
  }

  /** Soon drops what saves the least time per byte and has gone longest unused. */
  enforceLimit(): void {
    this.eviction ??= window.setTimeout(() => {
      this.eviction = undefined;
      void this.attempt(async store => {
        const worth = ({ seconds, bytes, used }: Label): number =>
          seconds / (bytes + 1) / (1 + (Date.now() - used) / DAY_MS);
        const labels = (await labelsIn(store)).sort((a, b) => worth(b) - worth(a));
        let total = 0;
        const excess = labels.filter(({ bytes }) => (total += bytes) > this.limitBytes());
        const doomed = excess.map(({ key }) => key);
        await drop(doomed, store);
      });
    }, EVICTION_DELAY_MS);
  }

  private async write(label: Omit<Label, 'used'>, value: unknown): Promise<void> {
    if (label.bytes > this.limitBytes()) return;
    const pairs: [string, unknown][] = [
      [valueKey(label.key), value],
      [labelKey(label.key), { ...label, used: Date.now() }]
    ];
    await this.attempt(store => setMany(pairs, store));
    this.enforceLimit();
  }

  private async removeUnder(prefix: string, matches: (entry: Ownership) => boolean): Promise<void> {
    await this.attempt(async store => {
      const labels = await labelsIn(store, prefix);
      const doomed = labels.filter(({ entry }) => entry && matches(entry)).map(({ key }) => key);
      await drop(doomed, store);
    });
  }

  private keyOf(...parts: string[]): string {
    return [FORMAT, this.project, ...parts].map(part => `${encodeURIComponent(part)}/`).join('');
  }

  private async attempt<T>(work: (store: UseStore) => Promise<T>): Promise<T | undefined> {
    if (this.unresponsive) return undefined;
    let timer: number | undefined;
    const silence = new Promise<never>((_, reject) => {
      timer = window.setTimeout(() => {
        this.unresponsive = true;
        reject(new Error('IndexedDB does not answer'));
      }, PATIENCE_MS);
    });
    try {
      const answer = work((this.store ??= createStore('recell', 'recell')));
      // It was only slow, if it answers after all.
      const answered = (): void => void (this.unresponsive = false);
      answer.then(answered, answered);
      return await Promise.race([answer, silence]);
    } catch (error) {
      if (!this.warned) this.warn(error instanceof Error ? error.message : String(error));
      this.warned = true;
      return undefined;
    } finally {
      window.clearTimeout(timer);
    }
  }
}

const valueKey = (key: string): string => `value/${key}`;
const labelKey = (key: string): string => `label/${key}`;

async function labelsIn(store: UseStore, prefix = ''): Promise<Label[]> {
  const names = (await keys<string>(store)).filter(name => name.startsWith(labelKey(prefix)));
  return (await getMany<Label | undefined>(names, store)).flatMap(label => label ?? []);
}

function drop(doomed: string[], store: UseStore): Promise<void> {
  return delMany([...doomed.map(valueKey), ...doomed.map(labelKey)], store);
}
