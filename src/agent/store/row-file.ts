import fs from 'node:fs';
import {
  codeOf,
  deleteFile,
  patiently,
  readAt,
  readStart,
  replace,
  sleep,
  statOf,
  unlessMissing,
  withOwnFile,
  writeAt,
  writeNew
} from './files';
import type { Folder } from './folder';

const { O_RDONLY, O_RDWR, O_WRONLY, O_CREAT } = fs.constants;

/** A slot: the row's id (16 bytes), its offset in the log (6), unused (6), its length (4). */
const SLOT_BYTES = 32;
const ID_BYTES = 16;
const LENGTH_AT = 28;
/** The index starts with the number of rows, in a slot's width. */
const HEADER_BYTES = SLOT_BYTES;
const FEWEST_SLOTS = 64;
const SLOTS_PER_READ = 8;
/** A lock this old has lost its writer. If not, signatures still keep every row right. */
const STALE_LOCK_MS = 10_000;
const MOST_OWNER_BYTES = 32;

/**
 * A table's rows on disk: a log that only grows, and a hash table with linear probing that points
 * into it. A row takes two reads to find, however many there are. Readers take no lock.
 */
export class RowFile {
  constructor(
    private readonly file: (suffix: string) => string,
    private readonly folder: Folder
  ) {}

  get(ids: string[]): (Uint8Array | undefined)[] {
    const found = unlessMissing(() =>
      withOwnFile(this.file('index'), O_RDONLY, (index, indexBytes) =>
        withOwnFile(this.file('rows'), O_RDONLY, (log, logBytes) =>
          ids.map(id => {
            const slot = probe(index, indexBytes, Buffer.from(id, 'hex'))?.slot;
            if (!slot || isEmpty(slot)) return undefined;
            const [offset, length] = [slot.readUIntBE(ID_BYTES, 6), slot.readUInt32BE(LENGTH_AT)];
            if (offset + length - 1 > logBytes) return undefined;
            return readAt(log, Buffer.allocUnsafe(length - 1), offset);
          })
        )
      )
    );
    return found ?? ids.map(() => undefined);
  }

  put(rows: ReadonlyMap<string, Uint8Array>): void {
    this.lock();
    try {
      const slots = this.append(rows);
      if (!this.insert(slots)) this.rebuild(slots);
    } finally {
      deleteFile(this.file('lock'));
    }
  }

  count(): number {
    const header = readStart(this.file('index'), HEADER_BYTES);
    return header?.length === HEADER_BYTES ? header.readUInt32BE(0) : 0;
  }

  private append(rows: ReadonlyMap<string, Uint8Array>): Buffer[] {
    return withOwnFile(this.file('rows'), O_WRONLY | O_CREAT, (log, offset) => {
      try {
        writeAt(log, Buffer.concat([...rows.values()]), offset);
      } catch (error) {
        fs.ftruncateSync(log, offset);
        throw error;
      }
      return [...rows].map(([id, data]) => {
        const slot = Buffer.allocUnsafe(SLOT_BYTES).fill(0);
        slot.write(id, 'hex');
        slot.writeUIntBE(offset, ID_BYTES, 6);
        // One more, because zero marks an empty slot.
        slot.writeUInt32BE(data.length + 1, LENGTH_AT);
        offset += data.length;
        return slot;
      });
    });
  }

  /** False if the index is missing, damaged or would be more than half full. */
  private insert(slots: Buffer[]): boolean {
    let count = this.count();
    const inserted = unlessMissing(() =>
      withOwnFile(this.file('index'), O_RDWR, (index, indexBytes) => {
        if ((count + slots.length) * 2 > capacityOf(indexBytes)) return false;
        for (const slot of slots) {
          const place = probe(index, indexBytes, slot);
          if (!place) return false;
          if (isEmpty(place.slot)) count++;
          writeAt(index, slot, place.position);
        }
        const header = Buffer.alloc(4);
        header.writeUInt32BE(count);
        writeAt(index, header, 0);
        return true;
      })
    );
    return inserted ?? false;
  }

  private rebuild(added: Buffer[]): void {
    const old = readStart(this.file('index'), Infinity) ?? Buffer.alloc(0);
    const kept: number[] = [];
    for (let at = HEADER_BYTES; at + SLOT_BYTES <= old.length; at += SLOT_BYTES) {
      if (!isEmpty(old, at)) kept.push(at);
    }
    let capacity = FEWEST_SLOTS;
    while (capacity < (kept.length + added.length) * 2.5) capacity *= 2;
    const index = Buffer.alloc(HEADER_BYTES + capacity * SLOT_BYTES);
    const place = (source: Buffer, from: number): void => {
      for (let number = homeOf(source, from); ; number++) {
        const at = positionOf(number, capacity);
        if (isEmpty(index, at)) index.writeUInt32BE(index.readUInt32BE(0) + 1);
        else if (source.compare(index, at, at + ID_BYTES, from, from + ID_BYTES) !== 0) continue;
        return void source.copy(index, at, from, from + SLOT_BYTES);
      }
    };
    for (const at of kept) place(old, at);
    for (const slot of added) place(slot, 0);
    const temporary = this.folder.temporary('part');
    try {
      writeNew(temporary, index);
      replace(temporary, this.file('index'));
    } finally {
      deleteFile(temporary);
    }
  }

  private lock(): void {
    const file = this.file('lock');
    for (;;) {
      try {
        return patiently(() => writeNew(file, Buffer.from(this.folder.owner)));
      } catch (error) {
        const held = statOf(file);
        if (codeOf(error) !== 'EEXIST' || held?.isFile() === false) throw error;
        const old = held && Math.abs(Date.now() - held.mtimeMs) > STALE_LOCK_MS;
        const owner = String(readStart(file, MOST_OWNER_BYTES));
        if (old || this.folder.hasEnded(owner)) deleteFile(file);
        else sleep(2);
      }
    }
  }
}

const isEmpty = (slots: Buffer, at = 0): boolean => slots.readUInt32BE(at + LENGTH_AT) === 0;

const homeOf = (slots: Buffer, at: number): number =>
  (slots.readUInt32BE(at) ^ slots.readUInt32BE(at + ID_BYTES - 4)) >>> 0;

const positionOf = (number: number, capacity: number): number =>
  HEADER_BYTES + (number % capacity) * SLOT_BYTES;

/** Zero for an index that was cut short. */
function capacityOf(indexBytes: number): number {
  const capacity = (indexBytes - HEADER_BYTES) / SLOT_BYTES;
  return capacity >= FEWEST_SLOTS && Number.isInteger(Math.log2(capacity)) ? capacity : 0;
}

const window = Buffer.alloc(SLOTS_PER_READ * SLOT_BYTES);

/** The slot that has this id, or the empty one where it would go. Valid until the next probe. */
function probe(
  index: number,
  indexBytes: number,
  id: Buffer
): { position: number; slot: Buffer } | undefined {
  const capacity = capacityOf(indexBytes);
  for (let seen = 0; seen < capacity;) {
    const start = positionOf(homeOf(id, 0) + seen, capacity);
    const slots = readAt(index, window, start);
    if (slots.length < SLOT_BYTES) break;
    for (let at = 0; at + SLOT_BYTES <= slots.length; at += SLOT_BYTES, seen++) {
      if (isEmpty(slots, at) || id.compare(slots, at, at + ID_BYTES, 0, ID_BYTES) === 0) {
        return { position: start + at, slot: slots.subarray(at, at + SLOT_BYTES) };
      }
    }
  }
  return undefined;
}
