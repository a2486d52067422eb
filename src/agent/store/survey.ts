/** The work that looks at a whole folder: listing, sweeping and eviction. */
import type { Entry, EntryId } from '../../protocol';
import { glanceAt, ROW_SUFFIXES, type DiskStore } from './disk';
import { deleteFile, sizeOf, statOf, succeeds } from './files';
import { namesOf, type Glance } from './record';
import { isName, pathOf } from './store';

/** Eviction makes more room than it must, so that the next survey is many writes away. */
const CROWDED = 0.95;
const ROOMY = 0.9;
const DAY_MS = 86_400_000;

export type Summary = Omit<Entry, 'details' | 'conditions'>;

interface Found extends Omit<Glance, 'manifest'> {
  id: EntryId;
  summary?: Summary;
  parts: string[];
  /** The record and the rows. */
  bytes: number;
  used: number;
}

export function survey(disk: DiskStore, group?: string): Found[] {
  return keysOf(disk, group)
    .flatMap(([group, key]) => disk.list(group, key))
    .flatMap(id => {
      const stats = statOf(disk.file(id));
      let seen: Glance | undefined;
      // One that cannot be read counts as damaged.
      succeeds(() => (seen = glanceAt(disk.file(id))));
      if (!stats) return [];
      const { newer = false, holder, manifest } = seen ?? {};
      const rows = manifest?.entry.kind === 'rows' ? disk.rowBytes(id) : 0;
      const summary = manifest && summarise(id, manifest.entry, rows);
      const parts = namesOf(manifest);
      return { id, newer, holder, summary, parts, bytes: stats.size + rows, used: stats.mtimeMs };
    });
}

export function listing(disk: DiskStore, group?: string): { entries: Summary[]; bytes: number } {
  const found = survey(disk, group).filter(({ newer }) => !newer);
  const entries = found.flatMap(({ summary }) => summary ?? []);
  entries.sort((a, b) => b.created - a.created);
  return { entries, bytes: totalOf(found, sharesOf(disk, found)) };
}

/** Keeps the folder within the limit. `spared` goes last. */
export function enforceLimit(disk: DiskStore, limit: number, spared: EntryId): void {
  if ((disk.usage.bytes ?? Infinity) <= limit) return;
  disk.usage.recount(() => evict(disk, sweep(disk), limit, pathOf(spared)));
}

/** Deletes what crashes left behind, and returns the entries that this version may delete. */
export function sweep(disk: DiskStore): Found[] {
  disk.recover();
  // In the order opposite to a write's, so that the record of each holder is seen somewhere.
  const held = disk.parts.names().map(name => ({ name, holders: disk.parts.holders(name) }));
  const pending = disk.folder
    .temporaries()
    .map(({ file }) => (file.endsWith('.entry') ? glanceAt(file) : undefined));
  const found = survey(disk);
  const live = new Set([...pending, ...found].map(record => record?.holder));
  for (const { name, holders } of held) {
    const gone = holders.filter(holder => !live.has(holder));
    if (gone.length > 0 || holders.length === 0) succeeds(() => disk.parts.letGo(name, gone));
  }
  const occupied = new Set(found.map(({ id }) => `${id.group}/${id.key}`));
  for (const [group, key] of keysOf(disk)) {
    if (!occupied.has(`${group}/${key}`)) succeeds(() => clearKey(disk, group, key));
  }
  return found.filter(({ newer }) => !newer);
}

function evict(disk: DiskStore, found: Found[], limit: number, spared: string): number {
  const shares = sharesOf(disk, found);
  let total = totalOf(found, shares);
  if (total <= limit * CROWDED) return total;
  const now = Date.now();
  const ranked = found.map(entry => {
    if (pathOf(entry.id) === spared) return { entry, worth: Infinity };
    const parts = entry.parts.flatMap(name => shares.get(name) ?? []);
    const bytes = parts.reduce((sum, part) => sum + part.bytes / part.holders, entry.bytes + 1);
    const idleDays = Math.max(0, now - entry.used) / DAY_MS;
    return { entry, worth: (entry.summary?.seconds ?? -1) / bytes / (1 + idleDays) };
  });
  ranked.sort((a, b) => a.worth - b.worth || a.entry.used - b.entry.used);
  for (const { entry, worth } of ranked) {
    if (total <= limit * (worth === Infinity ? 1 : ROOMY)) break;
    if (!succeeds(() => disk.remove(entry.id))) continue;
    total -= entry.bytes;
    for (const part of entry.parts.flatMap(name => shares.get(name) ?? [])) {
      if (--part.holders === 0) total -= part.bytes;
    }
  }
  return total;
}

type Shares = Map<string, { bytes: number; holders: number }>;

function sharesOf(disk: DiskStore, found: Found[]): Shares {
  const shares: Shares = new Map();
  for (const name of found.flatMap(({ parts }) => parts)) {
    const share = shares.get(name) ?? { bytes: sizeOf(disk.parts.file(name)) ?? 0, holders: 0 };
    share.holders++;
    shares.set(name, share);
  }
  return shares;
}

const totalOf = (found: Found[], shares: Shares): number =>
  [...found, ...shares.values()].reduce((sum, { bytes }) => sum + bytes, 0);

function summarise(id: EntryId, entry: Entry, rowBytes: number): Summary {
  const { kind, label, seconds, created } = entry;
  const owner = { source: entry.owner.source, name: entry.owner.name };
  return { ...id, kind, owner, label, seconds, created, bytes: entry.bytes + rowBytes };
}

function keysOf({ folder }: DiskStore, only?: string): [group: string, key: string][] {
  if (!folder.has(only ? `entries/${only}` : 'entries')) return [];
  return (only ? [only] : folder.folders('entries').filter(isName)).flatMap(group =>
    folder
      .folders(`entries/${group}`)
      .filter(isName)
      .map((key): [string, string] => [group, key])
  );
}

/** Removes a key's folder when it holds no entry: nothing, or rows that have lost their table. */
function clearKey(disk: DiskStore, group: string, key: string): void {
  const place = `entries/${group}/${key}`;
  for (const name of disk.folder.files(place)) {
    const [variant, suffix = ''] = name.split('.');
    if (!isName(variant) || !ROW_SUFFIXES.includes(suffix)) continue;
    const id = { group, key, variant };
    if (!disk.has(id)) deleteFile(disk.file(id, suffix));
  }
  if (disk.folder.prune(place)) disk.folder.prune(`entries/${group}`);
}
