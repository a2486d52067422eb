/**
 * One table of a keyed function: for each id, a record of its rows.
 *
 * A record refers to a heading, which the records of a batch share: the conditions of their run.
 * Headings lie among the records, under the digest of their bytes.
 */

import { unobserved } from '../agent/outside';
import { digest } from '../agent/store';
import { messageOf } from '../agent/store/store';
import { decode, encode } from '../agent/values';
import type { EntryId } from '../protocol';
import { hold, type Conditions } from './conditions';
import { revise } from './nesting';
import { attempt, type Call, type Run, type Subject } from './subject';

export type Row = Record<string, unknown>;

interface Details {
  columns: string[];
  awaited: boolean;
}

const DIGEST_BYTES = 16;
/** Takes the place of a record that no longer applies. */
const VOID: Uint8Array = Uint8Array.of(0);

const headingOf = (record: Uint8Array): string =>
  Buffer.from(record.buffer, record.byteOffset, DIGEST_BYTES).toString('hex');

export class Table {
  details: Details = { columns: [], awaited: false };
  private seconds = 0;
  private readonly id: EntryId;

  constructor(
    private readonly subject: Subject,
    private readonly call: Call,
    readonly label: string
  ) {
    this.id = subject.idOf(call.key);
    this.readEntry();
  }

  get bytes(): number {
    return this.call.place.cache.countRows(this.id).bytes;
  }

  /** A record that cannot be used is left out, and so fetched again. */
  get(ids: string[]): Map<string, Row[]> {
    const records = this.call.place.cache.getRows(this.id, ids);
    const headings = records.map(one => (one && one.length > DIGEST_BYTES ? headingOf(one) : ''));
    const valid = this.validAmong([...new Set(headings)].filter(Boolean));
    const found = new Map<string, Row[]>();
    for (const [at, record] of records.entries()) {
      if (!record || !valid.has(headings[at] as string)) continue;
      const rows = attempt(() => unpackRows(record, this.call.snapshot.known), undefined);
      if (rows) found.set(ids[at] as string, rows);
    }
    return found;
  }

  /** An id without a list is taken out of the table. */
  put(groups: [string, Row[] | undefined][], columns: string[], run: Run, replaces: boolean): void {
    const { subject, label } = this;
    const heading = Buffer.from(JSON.stringify(run.conditions));
    const name = digest(heading);
    const start = Buffer.from(name, 'hex');
    const records = new Map<string, Uint8Array>([[name, heading]]);
    for (const [id, rows] of groups) records.set(id, (rows && this.pack(start, rows)) ?? VOID);

    this.readEntry();
    const all = new Set([...this.details.columns, ...columns]);
    const details = (this.details = { columns: [...all], awaited: run.awaited });
    const seconds = this.seconds + run.seconds;
    const { cache } = this.call.place;
    cache.write(subject.entry(this.id.key, { kind: 'rows', label, seconds, details }), []);
    const ids = replaces ? groups.map(([id]) => id) : [];
    const before = replaces ? cache.getRows(this.id, ids) : [];
    cache.putRows(this.id, records);
    const rowsIn = (record = VOID) => record.subarray(DIGEST_BYTES);
    const differs = (id: string, at: number) =>
      before[at] && Buffer.compare(rowsIn(before[at]), rowsIn(records.get(id))) !== 0;
    if (ids.some(differs)) revise(this.call.place, subject.revision);
  }

  private readEntry(): void {
    const loaded = this.call.place.cache.read(this.id);
    if (!('entry' in loaded)) return;
    [this.details, this.seconds] = [loaded.entry.details as Details, loaded.entry.seconds];
  }

  private validAmong(names: string[]): Set<string> {
    const { place } = this.call;
    const headings = names.length > 0 ? place.cache.getRows(this.id, names) : [];
    const holds = (heading?: Uint8Array) =>
      heading && hold(place, JSON.parse(Buffer.from(heading).toString()) as Conditions);
    return new Set(names.filter((_, at) => holds(headings[at])));
  }

  private pack(start: Uint8Array, rows: Row[]): Uint8Array | undefined {
    try {
      const parts = unobserved(() => encode(rows, this.call.snapshot));
      const sizes = Buffer.alloc(4 * (parts.length + 1));
      [parts, ...parts].forEach(({ length }, at) => sizes.writeUInt32LE(length, 4 * at));
      return Buffer.concat([start, sizes, ...parts]);
    } catch (error) {
      this.subject.warn(`some rows are not stored, because ${messageOf(error)}`);
      return undefined;
    }
  }
}

/** After its heading, a record has the number of its parts, their sizes, and their bytes. */
export function unpackRows(record: Uint8Array, known?: unknown): Row[] {
  const data = record.subarray(DIGEST_BYTES);
  const sizes = new DataView(data.buffer, data.byteOffset);
  const length = sizes.getUint32(0, true);
  let end = 4 * (length + 1);
  const parts = Array.from({ length }, (_, at) => {
    return new Uint8Array(data.subarray(end, (end += sizes.getUint32(4 * (at + 1), true))));
  });
  return unobserved(() => decode(parts, { known })) as Row[];
}
