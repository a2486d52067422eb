import { types } from 'node:util';
import type { EntryId } from '../../protocol';

/**
 * Where entries lie. A store only keeps bytes: the cache signs what goes in and verifies what comes
 * out. Any method may throw, and none may be async: plain functions wait for them.
 */
export interface Store {
  /** The entries of a group, or of one key in it, in any order. */
  list(group: string, key?: string): EntryId[];
  /** An entry's record. */
  get(id: EntryId): Uint8Array | undefined;
  /** A part's bytes, in chunks of any size. No chunks if there is no such part. */
  part(name: string): Iterable<Uint8Array>;
  /**
   * Adds or replaces an entry, and keeps its rows. The record must not appear before its parts.
   * Parts with one name are equal. They are views of live values: copy what you keep.
   */
  put(id: EntryId, record: Uint8Array, parts: ReadonlyMap<string, Uint8Array>): void;
  /** Deletes an entry, its rows, and the parts that no other entry has. False if it was absent. */
  remove(id: EntryId): boolean;
  /** Rows of an entry, in the order asked. */
  getRows(table: EntryId, ids: string[]): (Uint8Array | undefined)[];
  /** Adds or replaces rows of an entry. Does nothing if the entry is absent. */
  putRows(table: EntryId, rows: ReadonlyMap<string, Uint8Array>): void;
}

const METHODS = ['list', 'get', 'part', 'put', 'remove', 'getRows', 'putRows'] as const;
const NAME = /^[0-9a-f]{1,64}$/;
const ROW_ID = /^[0-9a-f]{32}$/;

export function checkMethods(store: Store | null): void {
  const methods = Object(store) as Record<string, unknown>;
  const missing = METHODS.filter(name => typeof methods[name] !== 'function');
  if (missing.length > 0) throw new TypeError(`The store lacks ${missing.join(', ')}.`);
  const late = METHODS.filter(name => types.isAsyncFunction(methods[name]));
  if (late.length > 0) throw new TypeError(`A store cannot be async, as in ${late.join(', ')}.`);
}

export const isName = (name: unknown): name is string =>
  typeof name === 'string' && NAME.test(name);

/** Names become paths, so nothing but hex digits may pass. */
export function checkNames(...names: string[]): void {
  if (!names.every(isName)) {
    throw new TypeError('A group, key or variant must be 1 to 64 lowercase hex digits.');
  }
}

export const checkId = (id: EntryId): void => checkNames(id.group, id.key, id.variant);

export function checkRowIds(ids: Iterable<string>): void {
  for (const id of ids) {
    if (!ROW_ID.test(id)) throw new TypeError("A row's id must be 32 lowercase hex digits.");
  }
}

export const pathOf = ({ group, key, variant }: EntryId): string => `${group}/${key}/${variant}`;

export const messageOf = (error: unknown): string =>
  String((error as Partial<Error> | undefined)?.message ?? error);
