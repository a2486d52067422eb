/** The conformance suite for stores. python/recell/library/check_store.py is its twin. */

import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { digest, HASH } from '../agent/store';
import { seal } from '../agent/store/record';
import { checkMethods, messageOf, pathOf, type Store } from '../agent/store/store';
import type { EntryId } from '../protocol';

const hex = (): string => randomBytes(16).toString('hex');
const nameOf = (part: Uint8Array): string => `${HASH}-${digest(part)}`;
const largePart = (): Buffer => randomBytes(2_500_000);

function same(got: Uint8Array | undefined, wanted: Uint8Array | undefined, what: string): void {
  assert(wanted ? got && Buffer.compare(got, wanted) === 0 : got === undefined, `${what} differs`);
}

/** A group of its own in the store. */
class Trial {
  readonly group = hex();
  readonly written: EntryId[] = [];

  constructor(readonly store: Store) {}

  id(key: string, variant = '0', group = this.group): EntryId {
    return { group, key, variant };
  }

  /** Gives the record. */
  put(id: EntryId, ...parts: Uint8Array[]): Uint8Array {
    const about = { owner: { source: '', name: 'check' }, label: hex(), conditions: {} };
    const entry = { ...id, ...about, seconds: 0, created: Date.now(), bytes: 0, details: null };
    const all = [randomBytes(1000), ...parts].map(data => ({ data, raw: true }));
    const { record, named } = seal({ ...entry, kind: 'rows' }, all, randomBytes(32));
    this.written.push(id);
    this.store.put(id, record, named);
    return record;
  }

  expectPart(name: string, wanted: Uint8Array = Buffer.alloc(0)): void {
    const chunks = Array.from(this.store.part(name), chunk => Buffer.from(chunk));
    same(Buffer.concat(chunks), wanted, 'a part');
  }

  expectRows(table: EntryId, wanted: [string, Uint8Array | undefined][]): void {
    const ids = wanted.map(([id]) => id);
    const rows = this.store.getRows(table, ids);
    assert.equal(rows.length, ids.length);
    wanted.forEach(([, row], at) => same(rows[at], row, 'a row'));
  }
}

const RULES: Record<string, (trial: Trial, store: Store) => void> = {
  'has nothing that was not put'(trial, store) {
    const [id, row] = [trial.id('b'), hex()];
    assert.equal(store.list(trial.group).length, 0);
    same(store.get(id), undefined, 'a record');
    trial.expectPart(nameOf(largePart()));
    assert.equal(store.remove(id), false);
    store.putRows(id, new Map([[row, randomBytes(9)]]));
    trial.expectRows(id, [[row, undefined]]);
  },

  'lists a group or a key, and none that only begins alike'(trial, store) {
    const ids = [trial.id('b'), trial.id('b', '1'), trial.id('bb')];
    for (const id of [...ids, trial.id('b', '0', `${trial.group}0`)]) trial.put(id);
    const sorted = (some: EntryId[]) => some.map(pathOf).sort().join();
    assert.equal(sorted(store.list(trial.group)), sorted(ids));
    assert.equal(sorted(store.list(trial.group, 'b')), sorted(ids.slice(0, 2)));
  },

  'gives back the last record, and its parts as they were when put'(trial, store) {
    const [id, part] = [trial.id('b'), largePart()];
    const original = Buffer.from(part);
    trial.put(id);
    const record = trial.put(id, part);
    part.fill(0);
    same(store.get(id), record, 'a record');
    trial.expectPart(nameOf(original), original);
  },

  'keeps a part until its last entry is removed or replaced'(trial, store) {
    const [first, second, part] = [trial.id('b'), trial.id('c'), largePart()];
    for (const id of [first, second]) trial.put(id, part);
    assert.equal(store.remove(first), true);
    same(store.get(first), undefined, 'a record');
    trial.expectPart(nameOf(part), part);
    trial.put(second);
    trial.expectPart(nameOf(part));
  },

  'keeps rows, as last put, for as long as their entry'(trial, store) {
    const [table, changed] = [trial.id('b'), hex()];
    const rows = new Map(Array.from({ length: 1200 }, (_, at) => [hex(), randomBytes(at + 1)]));
    trial.put(table);
    store.putRows(table, rows.set(changed, randomBytes(9)));
    trial.put(table);
    const later = randomBytes(9);
    store.putRows(table, new Map([[changed, later]]));
    trial.expectRows(table, [[changed, later], [hex(), undefined], ...rows.set(changed, later)]);
    store.remove(table);
    trial.put(table);
    trial.expectRows(table, [[changed, undefined]]);
  }
};

/** Throws at the first rule that a store breaks. It writes a few megabytes, and removes them. */
export function checkStore(store: Store): void {
  checkMethods(store);
  for (const [rule, check] of Object.entries(RULES)) {
    const trial = new Trial(store);
    try {
      check(trial, store);
    } catch (cause) {
      throw new Error(`The store breaks the rule that it ${rule}: ${messageOf(cause)}`, { cause });
    } finally {
      for (const id of trial.written) store.remove(id);
    }
  }
}
