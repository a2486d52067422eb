import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  blob,
  bytesIn,
  entry,
  filesIn,
  hashesOf,
  LANGUAGES,
  newFolder,
  otherThan,
  recordFile,
  rowId,
  rowsOf,
  start,
  value
} from './caches';

const caches = Object.fromEntries(LANGUAGES.map(language => [language, start(language)]));

describe.each(LANGUAGES)('the cache in %s', language => {
  const cache = caches[language];
  const other = caches[otherThan(language)];
  const keys = async () => (await cache.list()).entries.map(({ key }) => key).sort();
  let folder;
  beforeEach(async () => (folder = await cache.open()));
  afterEach(async () => expect(await cache.warnings()).toEqual([]));

  test('gives back an entry and its parts, empty and repeated ones included', async () => {
    const parts = [...value('x'), { text: '' }, ...value('x'), ...blob('big!', 3_000_000)];
    const written = await cache.write(entry('b'), parts);
    expect(written).toEqual({
      entry: { ...entry('b'), created: expect.any(Number), bytes: 3_152_002 }
    });
    expect(await cache.lookup('a1', 'b')).toEqual({ entries: [written.entry], rejected: [] });
    expect(await cache.read(entry('b'))).toEqual({ ...written, parts: hashesOf(parts) });
  });

  test('keeps thousands of parts in order', async () => {
    const parts = Array.from({ length: 2000 }, (_, at) => ({ text: `${at},`, times: 120 }));
    await cache.write(entry('b'), parts);
    expect((await cache.read(entry('b'))).parts).toEqual(hashesOf(parts));
  });

  test('finds variants newest first, and a recent entry of the group for a miss', async () => {
    for (const one of [entry('b'), entry('c'), entry('c', { variant: '1' })]) {
      await cache.write(one, []);
      await sleep(15);
    }
    const { entries } = await cache.lookup('a1', 'c');
    expect(entries.map(({ variant }) => variant)).toEqual(['1', '0']);
    expect(await cache.lookup('a1', 'd')).toMatchObject({ entries: [], nearest: { key: 'c' } });
    expect(await cache.lookup('a2', 'c')).toEqual({ entries: [], rejected: [] });
    expect((await cache.list('a1')).entries).toHaveLength(3);
  });

  test('makes its folder only for a write, and git then ignores it', async () => {
    const base = newFolder();
    expect(await cache.open({ base })).toBe(path.join(base, '.recell_cache'));
    await cache.lookup('a1', 'b');
    expect(await cache.read(entry('b'))).toMatchObject({ rejection: 'failed' });
    expect(await cache.list()).toEqual({ entries: [], bytes: 0 });
    expect([await cache.remove('all'), await cache.remove([entry('b')])]).toEqual([0, 0]);
    expect(fs.readdirSync(base)).toEqual([]);
    await cache.write(entry('b'), value('x'));
    execFileSync('git', ['init', '-q'], { cwd: base });
    expect(String(execFileSync('git', ['status', '--short'], { cwd: base }))).toBe('');
  });

  test("hides none of the user's files in a folder that RECELL_CACHE_DIR names", async () => {
    const base = newFolder();
    fs.writeFileSync(path.join(base, 'notes.txt'), '');
    expect(await cache.open({ base }, { RECELL_CACHE_DIR: '.' })).toBe(base);
    await cache.write(entry('b'), value('x'));
    execFileSync('git', ['init', '-q'], { cwd: base });
    expect(String(execFileSync('git', ['status', '--short'], { cwd: base }))).toBe(
      '?? notes.txt\n'
    );
  });

  test('stores a value once, and frees it when its last entry is removed or replaced', async () => {
    await cache.write(entry('b'), blob('x', 1e6));
    await cache.write(entry('c'), blob('x', 1e6));
    expect(bytesIn(folder)).toBeLessThan(1.01e6);
    expect((await cache.list()).bytes).toBeLessThan(1.01e6);
    expect(await cache.remove([entry('b'), entry('d')])).toBe(1);
    expect((await cache.read(entry('c'))).parts).toEqual(hashesOf(blob('x', 1e6)));
    await cache.write(entry('c'), [{ text: 'small' }]);
    expect(bytesIn(folder)).toBeLessThan(5000);
  });

  test("lists, evicts and clears the other language's entries", async () => {
    await other.open({ folder });
    await other.write(entry('b', { seconds: 0.1 }), blob('b', 1e6));
    await other.write(entry('c', { kind: 'rows' }), value('c'));
    await other.putRows(entry('c'), rowsOf(0, 10));
    await other.write(entry('d', { group: 'a2' }), value('d'));
    expect(await cache.list()).toEqual(await other.list());
    expect(await cache.lookup('a2', 'd')).toEqual(await other.lookup('a2', 'd'));
    await cache.write(entry('e'), blob('e', 1e6), { limitBytes: 2e6 });
    expect(await keys()).toEqual(['c', 'd', 'e']);
    expect(await cache.remove({ group: 'a2' })).toBe(1);
    expect(await cache.remove('all')).toBe(2);
    expect(fs.readdirSync(path.join(folder, 'entries'))).toEqual([]);
    expect(fs.readdirSync(path.join(folder, 'parts'))).toEqual([]);
  });

  describe('copies', () => {
    test('bring a small entry back to a wiped folder', async () => {
      const written = await cache.write(entry('b'), value('x'));
      fs.rmSync(folder, { recursive: true });
      expect((await cache.lookup('a1', 'c', [written.copy])).entries).toEqual([]);
      expect((await cache.lookup('a1', 'b', [written.copy])).entries).toEqual([written.entry]);
      expect((await cache.read(entry('b'))).parts).toEqual(hashesOf(value('x')));
    });

    test('mend a damaged entry, and never replace a sound one', async () => {
      const { copy } = await cache.write(entry('b'), value('x'));
      fs.rmSync(path.join(folder, 'parts'), { recursive: true });
      expect(await cache.lookup('a1', 'b')).toMatchObject({ entries: [], rejected: ['damaged'] });
      await cache.lookup('a1', 'b', [copy]);
      expect((await cache.read(entry('b'))).parts).toEqual(hashesOf(value('x')));
      await cache.write(entry('b'), value('y'));
      await cache.lookup('a1', 'b', [copy]);
      expect((await cache.read(entry('b'))).parts).toEqual(hashesOf(value('y')));
    });

    test('are ignored when altered or foreign', async () => {
      const { copy } = await cache.write(entry('b'), value('x'));
      await cache.open();
      const altered = ['', 'é.!', copy.slice(0, -400), `${copy.slice(0, -8)}AAAAAAAA`];
      expect((await cache.lookup('a1', 'b', altered)).entries).toEqual([]);
      await cache.open({ folder: newFolder() }, { RECELL_SECRET: 'theirs' });
      expect((await cache.lookup('a1', 'b', [copy])).entries).toEqual([]);
    });

    test.each([[[entry('b')]], [{ group: 'a1' }], ['all']])(
      'do not undo a clearing, whichever language did it (%#)',
      async what => {
        const { copy } = await cache.write(entry('b'), value('x'));
        await other.open({ folder });
        await other.remove(what);
        expect((await cache.lookup('a1', 'b', [copy])).entries).toEqual([]);
        await sleep(3);
        const later = await cache.write(entry('b'), value('y'));
        fs.rmSync(recordFile(folder, entry('b')));
        expect((await cache.lookup('a1', 'b', [copy, later.copy])).entries).toEqual([later.entry]);
      }
    );
  });

  describe('the limit', () => {
    test('refuses an entry that is too large, and writes nothing', async () => {
      for (const limits of [{ maxBytes: 5000 }, { limitBytes: 5000 }]) {
        expect(await cache.write(entry('b'), blob('x', 5001), limits)).toEqual({
          refusal: { kind: 'too-large', limit: 5000 }
        });
      }
      expect(filesIn(folder)).toEqual([]);
    });

    test('holds after every write', async () => {
      await cache.open({ folder }, { RECELL_CACHE_LIMIT: '0.5 MB' });
      for (let count = 10; count < 60; count++) {
        await cache.write(entry(`${count}`), blob(`${count}`, count % 2 ? 2000 : 100_000));
        expect(bytesIn(folder)).toBeLessThan(501_000);
        expect(await keys()).toContain(`${count}`);
      }
      expect(bytesIn(folder)).toBeGreaterThan(300_000);
    });

    test('evicts first what saves the least time per byte', async () => {
      await cache.write(entry('b', { seconds: 1 }), blob('b', 100_000));
      await cache.write(entry('c', { seconds: 3 }), blob('c', 600_000));
      await cache.write(entry('d', { seconds: 100 }), blob('d', 600_000));
      await cache.write(entry('e', { seconds: 0 }), blob('e', 300_000), { limitBytes: 1.5e6 });
      expect(await keys()).toEqual(['b', 'd', 'e']);
    });

    test('evicts first what has gone longest unused', async () => {
      for (const [key, days] of Object.entries({ b: 30, c: 20, d: 0 })) {
        await cache.write(entry(key, { seconds: days ? 2 : 1 }), blob(key, 300_000));
        const then = new Date(Date.now() - days * 86_400_000);
        fs.utimesSync(recordFile(folder, entry(key)), then, then);
      }
      await cache.read(entry('b'));
      await cache.write(entry('e'), blob('e', 300_000), { limitBytes: 1.1e6 });
      expect(await keys()).toEqual(['b', 'd', 'e']);
    });

    test('needs no survey of the folder while there is room', async () => {
      await cache.write(entry('b'), []);
      // Any survey would sweep this away.
      const stray = path.join(folder, 'parts', `xxh3-${'0'.repeat(32)}`);
      fs.mkdirSync(stray, { recursive: true });
      await cache.write(entry('c'), value('c'), { limitBytes: 1e5 });
      expect(fs.existsSync(stray)).toBe(true);
      await cache.write(entry('d'), value('d'), { limitBytes: 1e5 });
      expect(fs.existsSync(stray)).toBe(false);
    });

    test('is remembered in the folder, and RECELL_CACHE_LIMIT overrides it', async () => {
      await cache.write(entry('b'), [], { limitBytes: 50_000 });
      const script = start(otherThan(language));
      await script.open({ folder });
      expect((await script.write(entry('c'), blob('c', 60_000))).refusal.limit).toBe(50_000);
      await cache.open({ folder }, { RECELL_CACHE_LIMIT: '20kB' });
      const { refusal } = await cache.write(entry('c'), blob('c', 30_000), { limitBytes: 1e9 });
      expect(refusal.limit).toBe(20_000);
    });

    test('warns once of a RECELL_CACHE_LIMIT that is no size', async () => {
      await cache.open({ folder }, { RECELL_CACHE_LIMIT: 'plenty' });
      for (const key of 'bc') expect(await cache.write(entry(key), [])).toHaveProperty('entry');
      expect(await cache.warnings()).toEqual([expect.stringContaining('RECELL_CACHE_LIMIT')]);
    });
  });

  describe('rows', () => {
    const table = entry('b', { kind: 'rows' });
    beforeEach(() => cache.write(table, []));

    test('are found among many batches, as last written', async () => {
      const expected = { [rowId('empty')]: '' };
      await cache.putRows(table, expected);
      for (let start = 0; start < 3000; start += 150) {
        const batch = rowsOf(start, start + 200, `batch ${start}`);
        expect(await cache.putRows(table, batch)).toBe(true);
        await cache.write(table, []);
        Object.assign(expected, batch);
      }
      const asked = [rowId('unknown'), ...Object.keys(expected)];
      expect(await cache.getRows(table, asked)).toEqual([null, ...Object.values(expected)]);
      const { rows, bytes } = await cache.countRows(table);
      expect(rows).toBe(3051);
      expect((await cache.list()).entries).toMatchObject([{ bytes }]);
    });

    test('go with their table', async () => {
      await cache.putRows(table, rowsOf(0, 5));
      await cache.remove([table]);
      expect(await cache.putRows(table, rowsOf(0, 5))).toBe(false);
      await cache.write(table, []);
      expect(await cache.getRows(table, [rowId(1)])).toEqual([null]);
    });

    test('count towards the limit', async () => {
      await cache.write(entry('c'), blob('c', 400_000));
      await cache.putRows(table, rowsOf(0, 200, 'x'.repeat(1000)), { limitBytes: 500_000 });
      expect(await keys()).toEqual(['b']);
      const more = rowsOf(200, 600, 'x'.repeat(1000));
      expect(await cache.putRows(table, more, { limitBytes: 500_000 })).toBe(false);
      expect(await keys()).toEqual([]);
    });
  });

  test('keeps notes that both languages read, until they are altered or cleared', async () => {
    await other.open({ folder });
    for (const text of ['a long note', 'é']) {
      expect(await cache.setNote('b', text)).toBe(true);
      expect(await other.note('b')).toBe(text);
    }
    fs.copyFileSync(path.join(folder, 'notes', 'b'), path.join(folder, 'notes', 'c'));
    expect(await cache.note('c')).toBeFalsy();
    await cache.remove('all');
    expect(filesIn(path.join(folder, 'notes'))).toEqual([]);
  });

  test("digests a file's content, and sees a change that keeps its size and time", async () => {
    const file = path.join(folder, 'data');
    expect(await cache.fileDigest(file)).toBe('absent');
    const digests = [];
    for (const text of ['one', 'two', 'one']) {
      fs.writeFileSync(file, text.padStart(2_500_000));
      fs.utimesSync(file, 1000, 1000);
      digests.push(await cache.fileDigest(file));
    }
    expect(digests).toEqual([digests[2], expect.not.stringMatching(digests[0]), digests[0]]);
    await expect(cache.fileDigest(folder)).rejects.toThrow('not a regular file');
  });
});

test('a remembered digest is dropped when the file changes behind its old time', async () => {
  const file = path.join(newFolder(), 'data');
  const digests = () => Promise.all(LANGUAGES.map(language => caches[language].fileDigest(file)));
  const write = text => (fs.writeFileSync(file, text), fs.utimesSync(file, 1000, 1000));
  write('one');
  await sleep(2100);
  const before = await digests();
  expect(await digests()).toEqual(before);
  write('two');
  for (const digest of await digests()) expect(before).not.toContain(digest);
});
