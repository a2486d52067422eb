import type { EntryId, Rejection } from '../../protocol';
import { Cleared } from './cleared';
import { DiskStore, glanceAt } from './disk';
import { fromChunks, fromDisk, loadParts, namedParts } from './load';
import { PostgresStore } from './postgres';
import { glance, open, type Opened } from './record';
import { openRow, sealRow } from './rows';
import { loadSecret } from './secret';
import { Shared } from './shared';
import { isName, messageOf, pathOf, type Store } from './store';

type Found = Opened | Rejection | undefined;

/**
 * The folder and a shared store as one. Writes go to both. Reads take the newer of the two, and
 * keep what they fetch in the folder.
 */
export class Tiers {
  readonly disk: DiskStore;
  readonly cleared: Cleared;
  private readonly shared?: Shared;
  private loadedSecret?: Buffer;

  constructor(
    folder: string,
    store: Store | undefined,
    private readonly warn: (topic: string, sentence: string) => void
  ) {
    this.disk = new DiskStore(folder);
    this.cleared = new Cleared(this.disk.folder);
    this.shared = store && new Shared(store, sentence => warn('shared', sentence));
  }

  get secret(): Buffer {
    return (this.loadedSecret ??= loadSecret(sentence => this.warn('folder', sentence)));
  }

  ids(group: string, key?: string): EntryId[] {
    const shared = this.shared?.attempt('read', store =>
      store.list(group, key).filter(id => [id.group, id.key, id.variant].every(isName))
    );
    const local = this.disk.list(group, key);
    return shared
      ? [...new Map([...shared, ...local].map(id => [pathOf(id), id])).values()]
      : local;
  }

  local(id: EntryId): Found {
    const record = this.disk.get(id);
    return record && open(record, this.secret, id);
  }

  /** The record that `load` would try first. */
  best(id: EntryId): Found {
    let local = this.local(id);
    const lacks = ({ name, bytes }: Opened['parts'][number]) =>
      name && !this.disk.parts.has(name, bytes);
    if (typeof local === 'object' && local.parts.some(lacks)) local = 'damaged';
    const remote = this.remote(id);
    return prefers(remote, local) ? remote : local;
  }

  load(
    id: EntryId
  ): { opened: Opened; parts: Uint8Array[]; fetched: boolean } | Rejection | undefined {
    const remote = this.remote(id);
    let local = this.local(id);
    if (typeof local === 'object' && !prefers(remote, local)) {
      const parts = loadParts(local, fromDisk(this.disk));
      if (Array.isArray(parts)) {
        this.disk.touch(id);
        return { opened: local, parts, fetched: false };
      }
      if (parts.rejection === 'damaged') this.disk.parts.discard(parts.name);
      // An older shared entry is one that this one was meant to replace.
      if (prefers(local, remote)) return parts.rejection;
      local = parts.rejection;
    }
    if (typeof remote !== 'object') return typeof local === 'string' ? local : remote;
    const source = (store: Store) => fromChunks(name => store.part(name));
    const parts = this.shared?.attempt('read', store => loadParts(remote, source(store)));
    if (!Array.isArray(parts)) return parts?.rejection;
    const named = namedParts(remote, parts);
    const fetched = local !== 'newer' && this.keep(() => this.disk.put(id, remote.record, named));
    return { opened: remote, parts, fetched };
  }

  /** False if a newer version's entry is in the way. Throws if neither tier took it. */
  put(id: EntryId, record: Buffer, named: ReadonlyMap<string, Uint8Array>): boolean {
    if (glanceAt(this.disk.file(id))?.newer) return false;
    const { group, key, variant } = id;
    const shared = this.shared?.attempt('write', store => {
      if (holdsNewer(store, id)) return false;
      store.put({ group, key, variant }, record, named);
      return true;
    });
    try {
      this.disk.put(id, record, named);
    } catch (error) {
      // What this entry was to replace must not be a hit.
      this.keep(() => this.disk.remove(id));
      if (!shared) throw error;
      this.complain(error);
    }
    return true;
  }

  remove(id: EntryId, mark: boolean): boolean {
    const shared = this.shared?.attempt(
      'write',
      store => !holdsNewer(store, id) && store.remove(id)
    );
    const kind = glanceAt(this.disk.file(id))?.manifest?.entry.kind ?? 'cell';
    const removed = this.disk.remove(id);
    // Only cells have copies in browsers.
    const mayReturn = kind === 'cell' || (this.shared && shared === undefined);
    if (mark && mayReturn && this.disk.folder.exists) this.keep(() => this.cleared.mark(id));
    return removed || shared === true;
  }

  /** Whether the shared store took them. */
  putRows(table: EntryId, rows: ReadonlyMap<string, Uint8Array>): boolean {
    const sealed = new Map<string, Uint8Array>();
    for (const [id, data] of rows) sealed.set(id, sealRow(table, id, data, this.secret));
    const shared = this.shared?.attempt('write', store => (store.putRows(table, sealed), true));
    this.disk.putRows(table, sealed);
    return shared ?? false;
  }

  getRows(table: EntryId, ids: string[]): { rows: (Uint8Array | undefined)[]; fetched: boolean } {
    const local = this.disk.getRows(table, ids);
    const remote = this.shared?.attempt('read', store => store.getRows(table, ids));
    const cleared = remote ? this.cleared.time(table) : 0;
    const fetched = new Map<string, Uint8Array>();
    const rows = ids.map((id, index) => {
      const ours = openRow(table, id, local[index], this.secret);
      const theirs = openRow(table, id, remote?.[index], this.secret);
      if (!theirs || theirs.created <= (ours?.created ?? cleared)) return ours?.data;
      fetched.set(id, theirs.sealed);
      return theirs.data;
    });
    return {
      rows,
      fetched: fetched.size > 0 && this.keep(() => this.disk.putRows(table, fetched))
    };
  }

  close(): void {
    if (this.shared?.store instanceof PostgresStore) this.shared.store.close();
  }

  complain(error: unknown): void {
    const cause = messageOf(error);
    this.warn('folder', `recell cannot use ${this.disk.folder.root} (${cause}). The work goes on.`);
  }

  private remote(id: EntryId): Found {
    const record = this.shared?.attempt('read', store => store.get(id) ?? undefined);
    const found = record && open(record, this.secret, id);
    const cleared = typeof found === 'object' && found.entry.created <= this.cleared.time(id);
    return cleared ? undefined : found;
  }

  /** For changes to the folder that the answer does not depend on. */
  private keep(work: () => void): boolean {
    try {
      work();
      return true;
    } catch (error) {
      this.complain(error);
      return false;
    }
  }
}

/** A usable record beats a rejection, which beats nothing; and a later record an earlier one. */
function prefers(one: Found, other: Found): boolean {
  const rank = (found: Found) => (typeof found === 'object' ? found.entry.created : found ? 0 : -1);
  return rank(one) > rank(other);
}

function holdsNewer(store: Store, id: EntryId): boolean {
  const record = store.get(id);
  return !!record && glance(record).newer;
}
