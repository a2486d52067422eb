/** One call of a keyed function: reads what is stored, and fetches the rest in batches. */

import { inspect } from 'node:util';
import { fingerprint } from '../agent/values';
import { hashText } from '../agent/values/hash';
import { Flight, type Steps } from './flights';
import { isThenable, type Call, type Subject } from './subject';
import type { Row, Table } from './table';
import type { Report } from './types';
import { isPlain } from './variables';

export interface Rules {
  key: string[];
  batchSize: number;
  isBlacklisted?: (row: Row) => unknown;
  safeColumns?: boolean | ((added: string[]) => unknown);
  progress?: (done: number, total: number) => void;
  debug?: (report: Report) => void;
}

export class Fetch {
  private readonly asked: string[];
  /** Each id as it was first given. */
  private readonly ids = new Map<string, unknown>();
  private readonly found = new Map<string, Row[]>();

  constructor(
    private readonly subject: Subject,
    private readonly rules: Rules,
    ids: unknown[],
    private readonly work: (ids: unknown[]) => unknown
  ) {
    this.asked = ids.map(id => {
      const name = nameOf(partsOf(id, rules.key));
      if (!this.ids.has(name)) this.ids.set(name, id);
      return name;
    });
  }

  *uncached(): Steps<Row[]> {
    const names = [...this.ids.keys()];
    const result = names.length > 0 ? this.call(names) : [];
    this.divide(this.rowsIn(isThenable(result) ? yield Promise.resolve(result) : result), names);
    return this.result();
  }

  *through(call: Call, table: Table, forces: boolean): Steps<Row[]> {
    const { batchSize, debug, progress } = this.rules;
    const missing = forces ? [...this.ids.keys()] : this.read(table, [...this.ids.keys()]);
    const total = missing.length;
    debug?.({ table: table.label, bytes: table.bytes, cached: this.found.size, uncached: total });
    for (let start = 0; start < total; start += batchSize) {
      const names = missing.slice(start, start + batchSize);
      // Other calls may have stored some since the first look.
      yield* this.fill(call, table, start > 0 && !forces ? this.read(table, names) : names, forces);
      progress?.(Math.min(start + batchSize, total), total);
    }
    // Stored rows come in a promise if fetched ones do.
    if (table.details.awaited && !this.subject.isAsync) yield Promise.resolve();
    return this.result();
  }

  /** Gives those that are still missing. */
  private read(table: Table, names: string[]): string[] {
    for (const [name, rows] of names.length > 0 ? table.get(names) : []) {
      if (!this.isBarred(rows)) this.found.set(name, rows);
    }
    return names.filter(name => !this.found.has(name));
  }

  /** Leaves to other calls the ids that they are fetching already. */
  private *fill(call: Call, table: Table, wanted: string[], forces: boolean): Steps<void> {
    const keyOf = (name: string) => `${call.place.cache.folder} ${call.key} ${name}`;
    for (let names = wanted; names.length > 0;) {
      const flight = new Flight<void>(forces);
      const others = names.map(name => flight.ahead(keyOf(name)));
      const own = names.filter((_, at) => !others[at]);
      if (own.length > 0) yield* flight.fly(this.run(call, table, flight, own, keyOf));
      for (const other of new Set(others)) if (other) yield* other.wait();
      names = this.read(
        table,
        names.filter(name => !this.found.has(name))
      );
    }
  }

  private *run(
    call: Call,
    table: Table,
    flight: Flight<void>,
    names: string[],
    keyOf: (name: string) => string
  ): Steps<[void, void]> {
    const run = yield* this.subject.run(call, flight, names.map(keyOf), () => this.call(names));
    const rows = this.rowsIn(run.value);
    const columns = new Set<string>();
    for (const row of rows) for (const column of Object.keys(row)) columns.add(column);
    this.checkColumns(table, [...columns]);
    const lost = flight.lost();
    const groups = [...this.divide(rows, names)]
      .filter(([name]) => !lost.has(keyOf(name)))
      .map(([name, own]): [string, Row[] | undefined] => [
        name,
        this.isBarred(own) ? undefined : own
      ]);
    if (run.conditions) table.put(groups, [...columns], run, flight.refreshes);
    return [undefined, undefined];
  }

  private call(names: string[]): unknown {
    return this.work(names.map(name => this.ids.get(name)));
  }

  private rowsIn(result: unknown): Row[] {
    const { key } = this.rules;
    const isRow = (row: unknown) => Object(row) === row && key.every(name => name in (row as Row));
    if (Array.isArray(result) && result.every(isRow)) return result as Row[];
    throw new TypeError(
      `${this.subject.name} must give an array of rows, each with ${key.join(', ')}.`
    );
  }

  private divide(rows: Row[], names: string[]): Map<string, Row[]> {
    const groups = new Map(names.map(name => [name, [] as Row[]]));
    const idIn = (row: Row) => this.rules.key.map(column => row[column]);
    const [stray] = rows.filter(row => !groups.get(nameOf(idIn(row)))?.push(row));
    const bare = stray && names.find(name => groups.get(name)?.length === 0);
    if (bare) {
      throw new TypeError(
        `${this.subject.name} gave a row for ${idIn(stray)
          .map(part => inspect(part))
          .join(', ')}, which was not` +
          ` asked for, and none for ${inspect(this.ids.get(bare))}. Keys in rows must equal the ids, in type too.`
      );
    }
    if (stray) this.subject.warn('rows for ids that were not asked for are left out');
    for (const [name, own] of groups) this.found.set(name, own);
    return groups;
  }

  private checkColumns({ label, details }: Table, columns: string[]): void {
    const [guard, known] = [this.rules.safeColumns, new Set(details.columns)];
    const added = known.size > 0 ? columns.filter(column => !known.has(column)) : [];
    if (guard && added.length > 0 && (guard === true || guard(added) === false)) {
      throw new Error(`The result would add columns to ${label}: ${added.join(', ')}.`);
    }
  }

  private isBarred(rows: Row[]): boolean {
    return rows.some(row => this.rules.isBlacklisted?.(row));
  }

  private result(): Row[] {
    const given = new Set<string>();
    return this.asked.flatMap(name => {
      const rows = this.found.get(name) ?? [];
      // Changing a row must not change its repeats.
      if (given.has(name)) return rows.map(row => (isPlain(row) ? { ...row } : row));
      given.add(name);
      return rows;
    });
  }
}

function partsOf(id: unknown, key: string[]): unknown[] {
  const fits = isPlain(id) && key.every(name => name in id);
  if (fits && Object.keys(id).length === key.length) return key.map(name => id[name]);
  if (key.length === 1 && !fits) return [id];
  if (Array.isArray(id) && id.length === key.length) return id;
  throw new TypeError(
    `An id must have its key and no more: ${key.join(', ')}. Got ${inspect(id)}.`
  );
}

function nameOf(parts: unknown[]): string {
  const isSimple = (part: unknown) => typeof part === 'string' || Number.isFinite(part);
  return hashText(...parts.map(part => (isSimple(part) ? part : [fingerprint(part)])));
}
