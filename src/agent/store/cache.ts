import path from 'node:path';
import type { Entry, EntryId, Lookup, NewEntry, Refusal, Rejection, Result } from '../../protocol';
import { whileBusy } from './busy';
import type { Scope } from './cleared';
import { fromCopy, toCopy } from './copies';
import { digestsOf } from './load';
import { Notes } from './notes';
import { MOST_RECORD_BYTES, seal, type Opened, type Part } from './record';
import { limitFromEnvironment, sharedStore, type StoreOptions } from './settings';
import { checkId, checkNames, checkRowIds, messageOf, pathOf } from './store';
import { enforceLimit, listing, survey, sweep } from './survey';
import { Tiers } from './tiers';

export interface CacheOptions extends StoreOptions {
  /** The notebook's folder. By default the working directory. */
  base?: string;
  /** By default RECELL_CACHE_DIR, or `.recell_cache` in `base`. */
  folder?: string;
}

export interface Limits {
  /** The most that one entry may take. */
  maxBytes?: number;
  /** The most that the folder may take, from now on. RECELL_CACHE_LIMIT overrides it. */
  limitBytes?: number;
}

export interface Loaded {
  entry: Entry;
  /** Each fills an ArrayBuffer of its own. */
  parts: Uint8Array[];
  /** The `digest` of each large raw part. */
  digests: (string | undefined)[];
}

export interface Rejected {
  rejection: Rejection | 'failed';
  message: string;
}

const MESSAGES: Record<Rejected['rejection'], string> = {
  foreign: 'the entry was made by someone else',
  damaged: 'the entry is damaged',
  newer: 'the entry was made by a newer version of recell',
  failed: 'there is no such entry'
};
const MOST_NEAREST_TRIED = 4;
const DEFAULT_LIMIT_BYTES = 10e9;
/** Has the last limit that was given, so that scripts keep to a notebook's setting. */
const LIMIT_NOTE = '0';

/** Signed entries in a folder and, optionally, a shared store. Trouble with either never throws. */
export class Cache {
  readonly folder: string;
  private readonly tiers: Tiers;
  private readonly notes: Notes;
  private readonly warned = new Set<string>();
  private readonly pending: string[] = [];

  constructor(options: CacheOptions = {}) {
    const base = path.resolve(options.base ?? '.');
    const chosen = options.folder ?? whileBusy(() => process.env.RECELL_CACHE_DIR);
    this.folder = path.resolve(base, chosen || '.recell_cache');
    const store = whileBusy(() => sharedStore(base, options, text => this.warn('shared', text)));
    this.tiers = new Tiers(this.folder, store, (topic, sentence) => this.warn(topic, sentence));
    this.notes = new Notes(this.tiers.disk.folder);
  }

  lookup(group: string, key: string, copies: string[] = []): Omit<Lookup, 'outside'> {
    checkNames(group, key);
    const nothing = () => ({ entries: [], rejected: [] });
    return this.guard<ReturnType<Cache['lookup']>>(nothing, () => {
      const found = new Map<string, Opened | Rejection | undefined>();
      for (const id of this.tiers.ids(group, key)) found.set(id.variant, this.tiers.best(id));
      for (const copy of copies) this.takeIn(copy, group, key, found);
      const all = [...found.values()];
      const entries = all.flatMap(one => (typeof one === 'object' ? one.entry : []));
      const rejected = all.filter((one): one is Rejection => typeof one === 'string');
      entries.sort((a, b) => b.created - a.created);
      const nearest = entries.length === 0 && this.nearest(group);
      return nearest ? { entries, rejected, nearest } : { entries, rejected };
    });
  }

  /** Replaces an entry with the same id. */
  write(
    fresh: NewEntry,
    parts: Part[],
    limits: Limits = {}
  ): { entry: Entry; copy?: string } | { refusal: Refusal } {
    checkId(fresh);
    const failed = (message: string) => ({ refusal: { kind: 'store-failed', message } as const });
    return this.guard<ReturnType<Cache['write']>>(failed, () => {
      const limitBytes = this.limitOf(limits);
      const limit = Math.min(limitBytes, limits.maxBytes ?? Infinity);
      const bytes = parts.reduce((sum, part) => sum + part.data.length, 0);
      if (bytes > limit) return { refusal: { kind: 'too-large', limit } };
      const entry = { ...fresh, created: Date.now(), bytes };
      const { record, named } = seal(entry, parts, this.tiers.secret);
      if (record.length > MOST_RECORD_BYTES) return failed('its description is too long');
      const stored = [...named.values()].reduce((sum, data) => sum + data.length, record.length);
      if (stored > limitBytes) return { refusal: { kind: 'too-large', limit } };
      if (!this.tiers.put(entry, record, named)) return failed(MESSAGES.newer);
      this.keepWithin(limits, entry);
      const copy = entry.kind === 'cell' && toCopy(record, named);
      return copy ? { entry, copy } : { entry };
    });
  }

  read(id: EntryId): Loaded | Rejected {
    checkId(id);
    const failed = (message: string): Rejected => ({ rejection: 'failed', message });
    return this.guard<Loaded | Rejected>(failed, () => {
      const loaded = this.tiers.load(id) ?? 'failed';
      if (typeof loaded === 'string') return { rejection: loaded, message: MESSAGES[loaded] };
      const { opened, parts, fetched } = loaded;
      if (fetched) this.keepWithin({}, id);
      return { entry: opened.entry, parts, digests: digestsOf(opened) };
    });
  }

  /** The entries of the folder, newest first, and the space that they take. Nothing is verified. */
  list(group?: string): Result<'list'> {
    if (group !== undefined) checkNames(group);
    return this.guard(
      () => ({ entries: [], bytes: 0 }),
      () => listing(this.tiers.disk, group)
    );
  }

  /** `'all'` takes from a shared store only what the folder holds: others' projects are there. */
  remove(what: EntryId[] | { group: string } | 'all'): number {
    if (Array.isArray(what)) what.forEach(checkId);
    else if (what !== 'all') checkNames(what.group);
    const { disk } = this.tiers;
    let removed = 0;
    const removeAll = (ids: EntryId[], scope?: Scope): void => {
      for (const id of ids) {
        this.tidy(() => (removed += Number(this.tiers.remove(id, !scope))));
      }
      if (scope && disk.folder.exists) this.tiers.cleared.mark(scope);
    };
    this.tidy(() => {
      if (Array.isArray(what)) return removeAll(what);
      if (what !== 'all') return removeAll(this.tiers.ids(what.group), { group: what.group });
      const ids = survey(disk).map(({ id }) => id);
      removeAll(ids, what);
      this.notes.clear();
      if (disk.folder.exists) disk.usage.recount(() => (sweep(disk), listing(disk).bytes));
    });
    return removed;
  }

  /** Adds rows to an entry of kind `rows`. False if they were not stored. */
  putRows(table: EntryId, rows: ReadonlyMap<string, Uint8Array>, limits: Limits = {}): boolean {
    checkId(table);
    checkRowIds(rows.keys());
    return this.guard(
      () => false,
      () => {
        const shared = this.tiers.putRows(table, rows);
        this.keepWithin(limits, table);
        return shared || this.tiers.disk.has(table);
      }
    );
  }

  /** Undefined for a row that is absent, damaged or foreign. */
  getRows(table: EntryId, ids: string[]): (Uint8Array | undefined)[] {
    checkId(table);
    checkRowIds(ids);
    return this.guard(
      () => ids.map(() => undefined),
      () => {
        const { rows, fetched } = this.tiers.getRows(table, ids);
        if (fetched) this.keepWithin({}, table);
        return rows;
      }
    );
  }

  /** The rows that the folder holds. */
  countRows(table: EntryId): { rows: number; bytes: number } {
    checkId(table);
    const { disk } = this.tiers;
    return this.guard(
      () => ({ rows: 0, bytes: 0 }),
      () => ({ rows: disk.countRows(table), bytes: disk.rowBytes(table) })
    );
  }

  /** The most that the folder may take. */
  get limitBytes(): number {
    return whileBusy(() => this.limitOf({}));
  }

  /** Keeps a short text in the folder, under a name of hex digits. False if it could not. */
  setNote(name: string, text: string): boolean {
    return this.guard(
      () => false,
      () => (this.notes.set(name, text, this.tiers.secret), true)
    );
  }

  note(name: string): string | undefined {
    return this.guard(
      () => undefined,
      () => this.notes.get(name, () => this.tiers.secret)
    );
  }

  /** The file whose content changes with a note. */
  noteFile(name: string): string {
    return this.notes.file(name);
  }

  /** The sentences for the user that have not been given yet. */
  warnings(): string[] {
    return this.pending.splice(0);
  }

  /** Ends the connection to a database. A later call opens it again. */
  close(): void {
    this.tiers.close();
  }

  private takeIn(
    copy: string,
    group: string,
    key: string,
    found: Map<string, Opened | Rejection | undefined>
  ): void {
    const { opened, named } = fromCopy(copy, this.tiers.secret) ?? {};
    if (!opened || !named) return;
    const { entry } = opened;
    const present = found.get(entry.variant);
    if (pathOf(entry) !== pathOf({ group, key, variant: entry.variant })) return;
    if (typeof present === 'object' || present === 'newer') return;
    if (entry.created <= this.tiers.cleared.time(entry)) return;
    this.tidy(() => {
      this.tiers.disk.put(entry, opened.record, named);
      found.set(entry.variant, opened);
    });
  }

  private nearest(group: string): Entry | undefined {
    const { disk } = this.tiers;
    for (const key of disk.recentKeys(group).slice(0, MOST_NEAREST_TRIED)) {
      for (const id of disk.list(group, key)) {
        const opened = this.tiers.local(id);
        if (typeof opened === 'object') return opened.entry;
      }
    }
    return undefined;
  }

  private limitOf({ limitBytes }: Limits): number {
    const set = limitFromEnvironment(sentence => this.warn('limit', sentence));
    return set ?? limitBytes ?? Number(this.note(LIMIT_NOTE) ?? DEFAULT_LIMIT_BYTES);
  }

  private keepWithin(limits: Limits, spared: EntryId): void {
    const limit = this.limitOf(limits);
    if (limit !== this.limitOf({})) this.setNote(LIMIT_NOTE, String(limit));
    this.tidy(() => enforceLimit(this.tiers.disk, limit, spared));
  }

  private tidy(work: () => void): void {
    this.guard(() => undefined, work);
  }

  private guard<T>(fallback: (message: string) => T, work: () => T): T {
    try {
      return whileBusy(work);
    } catch (error) {
      this.tiers.complain(error);
      return fallback(messageOf(error));
    }
  }

  private warn(topic: string, sentence: string): void {
    if (!this.warned.has(topic)) this.pending.push(sentence);
    this.warned.add(topic);
  }
}
