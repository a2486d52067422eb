import type { EntryId } from '../../protocol';
import { Connection } from './connection';
import { pathOf, type Store } from './store';

const CHUNK_BYTES = 1 << 20;
const ROWS_PER_STATEMENT = 500;
/** Advisory locks. Writers share the second; collecting unused chunks needs it alone. */
const SCHEMA_LOCK = 7_263_551_001;
const CHUNKS_LOCK = 7_263_551_002;

const SCHEMA = `
  SELECT pg_advisory_xact_lock(${SCHEMA_LOCK});
  CREATE TABLE IF NOT EXISTS recell_entries (
    id text COLLATE "C" PRIMARY KEY, record bytea NOT NULL, parts text[] NOT NULL);
  CREATE TABLE IF NOT EXISTS recell_chunks (
    part text, number integer, data bytea NOT NULL, PRIMARY KEY (part, number));
  ALTER TABLE recell_chunks ALTER data SET STORAGE EXTERNAL;
  CREATE TABLE IF NOT EXISTS recell_rows (
    entry text COLLATE "C" REFERENCES recell_entries ON DELETE CASCADE, id text COLLATE "C",
    data bytea NOT NULL, PRIMARY KEY (entry, id))`;

/** Entries in PostgreSQL, through the package `pg`. It connects on first use. */
export class PostgresStore implements Store {
  readonly #url: string;
  readonly #base: string;
  #connection?: Connection;

  /** `base` is a folder from which `pg` can be imported. */
  constructor(url: string, base = process.cwd()) {
    this.#url = url;
    this.#base = base;
  }

  list(group: string, key?: string): EntryId[] {
    const prefix = key ? `${group}/${key}/` : `${group}/`;
    const sql = 'SELECT id FROM recell_entries WHERE id > $1 AND id < $2';
    return this.#ask<[string]>(sql, [prefix, `${prefix}~`]).map(([id]) => {
      const [, key = '', variant = ''] = id.split('/');
      return { group, key, variant };
    });
  }

  get(id: EntryId): Uint8Array | undefined {
    const sql = 'SELECT record FROM recell_entries WHERE id = $1';
    return this.#ask<[Uint8Array]>(sql, [pathOf(id)])[0]?.[0];
  }

  *part(name: string): Iterable<Uint8Array> {
    const sql = 'SELECT data FROM recell_chunks WHERE part = $1 AND number = $2';
    for (let number = 0; ; number++) {
      const chunk = this.#ask<[Uint8Array]>(sql, [name, number])[0]?.[0];
      if (chunk) yield chunk;
      if (chunk?.length !== CHUNK_BYTES) return;
    }
  }

  /** Each chunk commits alone, so writers of one value never wait long for each other. */
  put(id: EntryId, record: Uint8Array, parts: ReadonlyMap<string, Uint8Array>): void {
    this.#use(connection => {
      if (parts.size > 0) connection.query('SELECT pg_advisory_lock_shared($1)', [CHUNKS_LOCK]);
      for (const [name, data] of parts) {
        for (let at = 0; at < data.length; at += CHUNK_BYTES) {
          connection.query(
            `INSERT INTO recell_chunks VALUES ($1, $2, $3) ON CONFLICT (part, number)
             DO UPDATE SET data = excluded.data WHERE recell_chunks.data <> excluded.data`,
            [name, at / CHUNK_BYTES, detached(data.subarray(at, at + CHUNK_BYTES))]
          );
        }
      }
      const [replaced] = connection.query<[string[] | null]>(
        `WITH old AS (SELECT parts FROM recell_entries WHERE id = $1)
         INSERT INTO recell_entries VALUES ($1, $2, $3) ON CONFLICT (id)
         DO UPDATE SET record = excluded.record, parts = excluded.parts
         RETURNING (SELECT parts FROM old)`,
        [pathOf(id), detached(record), [...parts.keys()]]
      );
      if (parts.size > 0) connection.query('SELECT pg_advisory_unlock_all()');
      if (replaced?.[0]?.some(name => !parts.has(name))) collect(connection);
    });
  }

  remove(id: EntryId): boolean {
    return this.#use(connection => {
      const sql = 'DELETE FROM recell_entries WHERE id = $1 RETURNING parts';
      const [removed] = connection.query<[string[]]>(sql, [pathOf(id)]);
      if (removed?.[0].length) collect(connection);
      return removed !== undefined;
    });
  }

  getRows(table: EntryId, ids: string[]): (Uint8Array | undefined)[] {
    const sql = 'SELECT id, data FROM recell_rows WHERE entry = $1 AND id = ANY($2)';
    const found = new Map(
      pagesOf(ids).flatMap(page => this.#ask<[string, Uint8Array]>(sql, [pathOf(table), page]))
    );
    return ids.map(id => found.get(id));
  }

  putRows(table: EntryId, rows: ReadonlyMap<string, Uint8Array>): void {
    // In one order, so that two writers cannot deadlock.
    for (const page of pagesOf([...rows].sort(([a], [b]) => (a < b ? -1 : 1)))) {
      this.#ask(
        `WITH entry AS (SELECT id FROM recell_entries WHERE id = $1 FOR KEY SHARE)
         INSERT INTO recell_rows SELECT * FROM entry, unnest($2::text[], $3::bytea[])
         ON CONFLICT (entry, id) DO UPDATE SET data = excluded.data`,
        [pathOf(table), page.map(([id]) => id), page.map(([, data]) => detached(data))]
      );
    }
  }

  close(): void {
    this.#connection?.close();
    this.#connection = undefined;
  }

  #ask<Row extends unknown[]>(sql: string, values: unknown[]): Row[] {
    return this.#use(connection => connection.query<Row>(sql, values));
  }

  /** A connection that had been idle may have been dropped, so it gets a second try. */
  #use<T>(work: (connection: Connection) => T): T {
    if (this.#connection?.waiting) this.close();
    const reused = this.#connection;
    try {
      return work(reused ?? this.#connect());
    } catch (error) {
      this.close();
      if (!reused || reused.waiting) throw error;
      return this.#use(work);
    }
  }

  #connect(): Connection {
    const connection = (this.#connection = new Connection(this.#url, this.#base));
    const [made] = connection.query<[boolean]>("SELECT to_regclass('recell_rows') IS NOT NULL");
    if (!made?.[0]) connection.query(SCHEMA);
    return connection;
  }
}

/** Deletes the chunks that no entry has. While others write, that is left to a later call. */
function collect(connection: Connection): void {
  const [locked] = connection.query<[boolean]>('SELECT pg_try_advisory_lock($1)', [CHUNKS_LOCK]);
  if (!locked?.[0]) return;
  connection.query(
    `DELETE FROM recell_chunks WHERE part IN (
       SELECT part FROM recell_chunks EXCEPT SELECT unnest(parts) FROM recell_entries)`
  );
  connection.query('SELECT pg_advisory_unlock_all()');
}

/** A view would take the whole of its buffer to the worker. */
const detached = (data: Uint8Array): Uint8Array => new Uint8Array(data);

const pagesOf = <T>(items: T[]): T[][] =>
  Array.from({ length: Math.ceil(items.length / ROWS_PER_STATEMENT) }, (_, page) =>
    items.slice(page * ROWS_PER_STATEMENT, (page + 1) * ROWS_PER_STATEMENT)
  );
