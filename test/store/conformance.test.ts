/** The cache on each kind of store. test/python/store/test_stores.py is its twin. */
import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { busy, Cache, digest, DiskStore, PostgresStore } from '../../src/agent/store';
import { checkStore } from '../../src/library';
import { entry, idOf, newFolder, rowId, sha256 } from './caches';
import { MemoryStore } from './memory-store';
import { hasPostgres, startPostgres } from './postgres';

let server;
beforeAll(async () => void (server = hasPostgres && (await startPostgres())));
afterAll(() => server && server.stop());

const STORES = {
  disk: () => new DiskStore(newFolder()),
  memory: () => new MemoryStore(),
  PostgreSQL: () => new PostgresStore(server.url)
};

for (const [name, makeStore] of Object.entries(STORES)) {
  (name === 'PostgreSQL' && !hasPostgres ? describe.skip : describe)(`a store: ${name}`, () => {
    let store, group, ours, theirs, big;
    const at = (key, changes = {}) => entry(key, { group, ...changes });
    const user = () => new Cache({ folder: newFolder(), store });
    const hashesAt = (cache, id) => cache.read(id).parts?.map(sha256);
    const stored = part => Buffer.concat([...store.part(`gmac-${digest(part.data)}`)]);
    const text = data => data && Buffer.from(data).toString();
    const rowsOf = (...pairs) => new Map(pairs.map(([id, row]) => [rowId(id), Buffer.from(row)]));

    beforeAll(() => void (store = makeStore()));
    afterAll(() => store.close?.());
    beforeEach(() => {
      group = randomBytes(16).toString('hex');
      big = { data: randomBytes(2_500_000), raw: true };
      [ours, theirs] = [user(), user()];
    });
    afterEach(() => expect([...ours.warnings(), ...theirs.warnings()]).toEqual([]));

    test('passes the conformance suite', () => expect(() => checkStore(store)).not.toThrow());

    test('gives a second user a hit, as the value was when it was written', () => {
      const parts = [{ data: Buffer.from('small') }, big, { data: randomBytes(2 ** 21) }, big];
      const hashes = parts.map(({ data }) => sha256(data));
      const label = "'); DROP TABLE recell_entries; --\0\ud800";
      const written = ours.write(at('b', { label }), parts);
      big.data.fill(0);
      expect(theirs.lookup(group, 'b')).toEqual({ entries: [written.entry], rejected: [] });
      expect(hashesAt(theirs, at('b'))).toEqual(hashes);
      expect(hashesAt(new Cache({ folder: theirs.folder }), at('b'))).toEqual(hashes);
    });

    test("lets a refreshed entry replace the one in a second user's folder", async () => {
      ours.write(at('b'), [big]);
      theirs.read(at('b'));
      await sleep(2);
      ours.write(at('b'), [{ data: Buffer.from('new') }]);
      expect(hashesAt(theirs, at('b'))).toEqual([sha256('new')]);
      expect(stored(big)).toHaveLength(0);
    });

    test('clears a group that another user made', () => {
      ours.write(at('b'), [big]);
      expect(theirs.remove({ group })).toBe(1);
      expect(stored(big)).toHaveLength(0);
    });

    test("clears all of one user's entries, and nothing that they never used", () => {
      ours.write(at('b'), []);
      theirs.write(at('c'), []);
      expect(ours.remove('all')).toBe(1);
      expect(store.list(group)).toEqual([idOf(at('c'))]);
      expect(ours.lookup(group, 'c').entries).toEqual([]);
    });

    test('shares rows, which last as long as their table', async () => {
      const table = at('b', { kind: 'rows' });
      const many = Array.from({ length: 1200 }, (_, id) => [id, id ? `row ${id}` : '']);
      const asked = many.map(([id]) => rowId(id));
      ours.write(table, []);
      ours.putRows(table, rowsOf(...many));
      ours.write(table, []);
      theirs.read(table);
      expect(theirs.getRows(table, asked).map(text)).toEqual(many.map(([, row]) => row));
      await sleep(2);
      ours.putRows(table, rowsOf([7, 'forced']));
      const found = theirs.getRows(table, [rowId(7), rowId(-1), rowId(7)]);
      expect(found.map(text)).toEqual(['forced', undefined, 'forced']);
      ours.remove([table]);
      ours.write(table, []);
      expect(ours.getRows(table, [rowId(7)])).toEqual([undefined]);
    });

    test('is trusted no more than the folder', () => {
      ours.write(at('b'), [big]);
      const record = Buffer.from(store.get(at('b')));
      store.put(idOf(at('c')), record, new Map());
      expect(theirs.read(at('c')).rejection).toBe('damaged');
      store.remove(at('b'));
      store.put(idOf(at('b')), record, new Map([[`gmac-${digest(big.data)}`, randomBytes(99)]]));
      expect(theirs.read(at('b')).rejection).toBe('damaged');
      expect(hashesAt(ours, at('b'))).toEqual([sha256(big.data)]);
      ours.write(at('b'), [big]);
      expect(hashesAt(theirs, at('b'))).toEqual([sha256(big.data)]);
    });

    test("keeps a newer version's entry", () => {
      store.put(idOf(at('b')), Buffer.from('recell 2 unknown'), new Map());
      expect(ours.lookup(group, 'b').rejected).toEqual(['newer']);
      ours.write(at('b'), []);
      ours.remove([at('b')]);
      expect(text(store.get(at('b')))).toBe('recell 2 unknown');
    });
  });
}

test.each([
  ['lists a group', { list: () => [] }],
  ['gives back the last record', { part: () => [] }],
  ['keeps rows', { putRows() {} }],
  ['cannot be async', { async get() {} }]
])('the conformance suite finds the fault in "%s"', (message, fault) => {
  expect(() => checkStore(Object.assign(new MemoryStore(), fault))).toThrow(message);
});

test('a store that gives promises costs one warning', () => {
  const store = Object.assign(new MemoryStore(), { get: () => Promise.resolve() });
  const cache = new Cache({ folder: newFolder(), store });
  cache.read(entry('b'));
  cache.write(entry('b'), []);
  expect(cache.read(entry('b'))).toHaveProperty('parts');
  expect(cache.warnings()).toEqual([expect.stringContaining('cannot be async')]);
});

test('a store that lacks methods is refused by name', () => {
  expect(() => new Cache({ store: { get() {}, put() {} } })).toThrow('lacks list, part, remove');
});

test('a store that refuses writes is still read, with one warning', () => {
  const store = new MemoryStore();
  new Cache({ folder: newFolder(), store }).write(entry('b'), []);
  store.put = () => {
    throw new Error(busy() ? 'read-only' : 'taken for the work of the cell');
  };
  const cache = new Cache({ folder: newFolder(), store });
  for (const key of 'cd') expect(cache.write(entry(key), [])).toHaveProperty('entry');
  for (const key of 'bcd') expect(cache.read(entry(key))).toHaveProperty('parts');
  expect(cache.warnings()).toEqual([expect.stringContaining('read-only')]);
  expect(busy()).toBe(false);
});

test('each part comes in a buffer of its own, with its digest where that is known', () => {
  const cache = new Cache({ folder: newFolder() });
  const numbers = new Uint8Array(Float64Array.from({ length: 1e5 }, (_, at) => at).buffer, 8);
  const parts = [{ data: Buffer.from('abc') }, { data: numbers, raw: true }];
  cache.write(entry('b'), [...parts, ...parts]);
  const read = cache.read(entry('b'));
  expect(read.digests).toEqual([undefined, digest(numbers), undefined, digest(numbers)]);
  expect(read.parts.map(part => part.buffer.byteLength)).toEqual([3, 799_992, 3, 799_992]);
  read.parts[1].fill(0);
  expect(new Float64Array(read.parts[3].buffer)[41]).toBe(42);
  expect(new Float64Array(cache.read(entry('b')).parts[1].buffer)[41]).toBe(42);
});

test('the fast hash tells apart lengths, orders and single bits', () => {
  const zeros = [0, 1, 15, 16, 17, 32, 4096].map(length => new Uint8Array(length));
  const bits = Array.from({ length: 512 }, (_, bit) =>
    new Uint8Array(64).fill(1 << (bit % 8), bit >> 3, (bit >> 3) + 1)
  );
  expect(new Set([...zeros, ...bits].map(digest)).size).toBe(519);
});
