import fs from 'node:fs';
import path from 'node:path';
import type { EntryId } from '../../protocol';
import {
  chunksOf,
  deleteFile,
  isMissing,
  readStart,
  replace,
  sizeOf,
  statOf,
  succeeds,
  unlessMissing,
  writeNew
} from './files';
import { Folder } from './folder';
import { Parts } from './parts';
import { glance, MOST_RECORD_BYTES, type Glance } from './record';
import { RowFile } from './row-file';
import { checkId, checkNames, isName, pathOf, type Store } from './store';
import { Usage } from './usage';

/** The rows of a table: Node's files, then Python's. */
export const ROW_SUFFIXES = ['rows', 'index', 'lock', 'sqlite', 'sqlite-journal'];

/** Others may remove a folder between its making and its use. */
const ATTEMPTS = 10;
const GLANCE_BYTES = 8192;
const MOST_KEYS_COMPARED = 64;

/** Entries in a folder. Each appears by one rename, after its parts, so writers need no lock. */
export class DiskStore implements Store {
  readonly folder: Folder;
  readonly usage: Usage;
  readonly parts: Parts;

  constructor(root: string) {
    this.folder = new Folder(path.resolve(root));
    this.usage = new Usage(this.folder);
    this.parts = new Parts(this.folder, this.usage);
  }

  list(group: string, key?: string): EntryId[] {
    checkNames(group, key ?? group);
    const keys = key ? [key] : this.folder.folders(`entries/${group}`).filter(isName);
    return keys.flatMap(key =>
      this.folder.files(`entries/${group}/${key}`).flatMap(name => {
        const variant = name.slice(0, -'.entry'.length);
        return name.endsWith('.entry') && isName(variant) ? { group, key, variant } : [];
      })
    );
  }

  get(id: EntryId): Uint8Array | undefined {
    return readStart(this.file(id), MOST_RECORD_BYTES);
  }

  *part(name: string): Iterable<Uint8Array> {
    if (sizeOf(this.parts.file(name)) === undefined) return;
    const file = fs.openSync(this.parts.file(name), 'r');
    try {
      for (const chunk of chunksOf(file)) yield new Uint8Array(chunk);
    } finally {
      fs.closeSync(file);
    }
  }

  put(id: EntryId, record: Uint8Array, parts: ReadonlyMap<string, Uint8Array>): void {
    this.recover();
    for (let attempt = 1; ; attempt++) {
      try {
        return this.publish(id, record, parts);
      } catch (error) {
        if (!isMissing(error) || attempt === ATTEMPTS) throw error;
      }
    }
  }

  remove(id: EntryId): boolean {
    const file = this.file(id);
    if (!this.folder.has(placeOf(id))) return false;
    const old = glanceAt(file);
    if (old?.newer) return false;
    // Rows first, so that a new table of this name never inherits them.
    for (const suffix of ROW_SUFFIXES) deleteFile(this.file(id, suffix));
    const removed = deleteFile(file);
    if (old) this.parts.release(old);
    if (this.folder.prune(placeOf(id))) this.folder.prune(`entries/${id.group}`);
    return removed;
  }

  getRows(table: EntryId, ids: string[]): (Uint8Array | undefined)[] {
    return this.rowFile(table).get(ids);
  }

  putRows(table: EntryId, rows: ReadonlyMap<string, Uint8Array>): void {
    if (!this.has(table)) return;
    const before = this.rowBytes(table);
    unlessMissing(() => this.rowFile(table).put(rows));
    this.usage.add(Math.max(0, this.rowBytes(table) - before));
  }

  countRows(table: EntryId): number {
    return this.rowFile(table).count();
  }

  rowBytes(table: EntryId): number {
    return ROW_SUFFIXES.reduce((sum, suffix) => sum + (sizeOf(this.file(table, suffix)) ?? 0), 0);
  }

  has(id: EntryId): boolean {
    return sizeOf(this.file(id)) !== undefined && this.folder.has(placeOf(id));
  }

  /** Notes a use, for eviction. */
  touch(id: EntryId): void {
    const now = Date.now() / 1000;
    succeeds(() => fs.lutimesSync(this.file(id), now, now));
  }

  /** Some keys of a group, the last written first. It takes no longer in a huge group. */
  recentKeys(group: string): string[] {
    const place = this.folder.path(`entries/${group}`);
    const listing = statOf(place)?.isDirectory() && unlessMissing(() => fs.opendirSync(place));
    if (!listing) return [];
    const keys: [string, number][] = [];
    try {
      for (let child; keys.length < MOST_KEYS_COMPARED && (child = listing.readSync());) {
        keys.push([child.name, statOf(`${place}/${child.name}`)?.mtimeMs ?? 0]);
      }
    } finally {
      listing.closeSync();
    }
    return keys.sort(([, a], [, b]) => b - a).flatMap(([key]) => (isName(key) ? key : []));
  }

  /** Undoes the writes of processes that were killed. */
  recover(): void {
    for (const { file, abandoned } of this.folder.temporaries()) {
      if (abandoned) succeeds(() => this.abandon(file));
    }
  }

  file(id: EntryId, suffix = 'entry'): string {
    checkId(id);
    return this.folder.path(`entries/${pathOf(id)}.${suffix}`);
  }

  private rowFile(table: EntryId): RowFile {
    return new RowFile(suffix => this.file(table, suffix), this.folder);
  }

  private publish(id: EntryId, record: Uint8Array, parts: ReadonlyMap<string, Uint8Array>): void {
    const file = this.file(id);
    const { holder = '0'.repeat(16) } = glance(record);
    const temporary = this.folder.temporary('entry');
    try {
      // The record goes first, so that a sweep knows that its parts are wanted.
      writeNew(temporary, record);
      this.usage.add(record.length);
      for (const [name, data] of parts) this.parts.hold(name, holder, data);
      this.folder.make(placeOf(id));
      const old = glanceAt(file);
      replace(temporary, file);
      if (old && old.holder !== holder) this.parts.release(old);
    } catch (error) {
      succeeds(() => this.abandon(temporary));
      throw error;
    }
  }

  private abandon(temporary: string): void {
    const unpublished = temporary.endsWith('.entry') && glanceAt(temporary);
    if (unpublished && unpublished.newer) return;
    if (unpublished) this.parts.release(unpublished);
    deleteFile(temporary);
  }
}

const placeOf = ({ group, key }: EntryId): string => `entries/${group}/${key}`;

/** Reads no more of a record than its manifest, as a rule. */
export function glanceAt(file: string): Glance | undefined {
  const start = readStart(file, GLANCE_BYTES);
  const seen = start && glance(start);
  if (!start || seen?.manifest || start.length < GLANCE_BYTES) return seen;
  return glance(readStart(file, MOST_RECORD_BYTES) ?? start);
}
