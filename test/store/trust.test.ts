import fs from 'node:fs';
import path from 'node:path';
import {
  blob,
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

const edit = (file, from, to) =>
  fs.writeFileSync(file, fs.readFileSync(file, 'latin1').replace(from, to), 'latin1');

const contentsOf = folder => filesIn(folder).map(file => [file, fs.readFileSync(file, 'latin1')]);

describe.each(LANGUAGES)('trust in %s', language => {
  const cache = caches[language];
  let folder, file;
  beforeEach(async () => {
    folder = await cache.open();
    file = recordFile(folder, entry('b'));
    await cache.write(entry('b'), value('x'));
  });

  async function expectMiss(rejection, id = entry('b')) {
    expect(await cache.lookup(id.group, id.key)).toMatchObject({
      entries: [],
      rejected: [rejection]
    });
    expect(await cache.read(id)).toEqual({ rejection, message: expect.any(String) });
  }

  test("someone else's entry is a miss with that reason, until it is replaced", async () => {
    await cache.putRows(entry('b'), rowsOf(0, 1));
    await cache.open({ folder }, { RECELL_SECRET: 'theirs' });
    await expectMiss('foreign');
    expect(await cache.lookup('a1', 'c')).not.toHaveProperty('nearest');
    await cache.write(entry('b'), value('y'));
    expect((await cache.read(entry('b'))).parts).toEqual(hashesOf(value('y')));
    expect(await cache.getRows(entry('b'), [rowId(0)])).toEqual([null]);
    expect(await cache.warnings()).toEqual([]);
  });

  test("a genuine entry under another's name is damaged, and its rows are absent", async () => {
    await cache.putRows(entry('b'), rowsOf(0, 1));
    fs.renameSync(path.dirname(file), path.dirname(recordFile(folder, entry('c'))));
    await expectMiss('damaged', entry('c'));
    expect(await cache.getRows(entry('c'), [rowId(0)])).toEqual([null]);
  });

  test('an entry from a newer version is a miss, and nothing touches it', async () => {
    edit(file, 'recell 1', 'recell 2');
    const before = [...contentsOf(`${folder}/entries`), ...contentsOf(`${folder}/parts`)];
    await expectMiss('newer');
    expect(await cache.write(entry('b'), [])).toMatchObject({ refusal: { kind: 'store-failed' } });
    await cache.write(entry('c'), blob('c', 1000), { limitBytes: 2000 });
    expect(await cache.remove([entry('b')])).toBe(0);
    expect(await cache.remove('all')).toBe(1);
    expect([...contentsOf(`${folder}/entries`), ...contentsOf(`${folder}/parts`)]).toEqual(before);
  });

  test.each(['../b', '', 'B', 'b\n', 'b/..', 'f'.repeat(65)])('%j is no key', async key => {
    await expect(cache.write(entry(key), [])).rejects.toThrow('hex digits');
    await expect(cache.read(entry(key))).rejects.toThrow('hex digits');
    await expect(cache.lookup('a1', key)).rejects.toThrow('hex digits');
    await expect(cache.remove([entry(key)])).rejects.toThrow('hex digits');
    await expect(cache.remove({ group: key })).rejects.toThrow('hex digits');
    await expect(cache.getRows(entry('b'), [key])).rejects.toThrow('hex digits');
  });

  test.each([
    [/"name":"sha256-\w+"/, '"name":"../mine"'],
    [/"key":"b"/, '"key":"../../mine"'],
    [/"seconds":1/, '"seconds":"<b>"'],
    [/"parts":.*\n/, '"parts":[null,7]}\n'],
    [/\{.*\n/, `${'['.repeat(100_000)}\n`]
  ])('an edited manifest reaches nothing, and can be cleared (%#)', async (from, to) => {
    fs.mkdirSync(path.join(folder, 'mine'));
    fs.writeFileSync(path.join(folder, 'mine', 'data'), 'mine');
    edit(file, from, to);
    await expectMiss('damaged');
    for (const listed of (await cache.list()).entries) {
      expect(listed).toMatchObject({ key: 'b', seconds: 1 });
    }
    expect(await cache.remove('all')).toBe(1);
    expect(filesIn(path.join(folder, 'parts'))).toEqual([]);
    expect(fs.readFileSync(path.join(folder, 'mine', 'data'), 'utf8')).toBe('mine');
    expect(await cache.warnings()).toEqual([]);
  });

  test("clearing leaves the user's files, wherever they lie in the folder", async () => {
    const [part] = fs.readdirSync(path.join(folder, 'parts'));
    const places = ['.', 'tmp', 'entries', 'entries/a1', 'entries/a1/b', 'parts', `parts/${part}`];
    const mine = places.map(place => path.join(folder, place, 'notes.entry'));
    for (const file of mine) fs.writeFileSync(file, 'mine');
    for (const file of mine) fs.utimesSync(file, 0, 0);
    expect(await cache.remove('all')).toBe(1);
    expect(mine.filter(file => fs.existsSync(file))).toEqual(mine);
    expect(filesIn(folder).filter(file => file.endsWith('data'))).toEqual([]);
  });

  test.each([
    'entries',
    'entries/a1',
    'entries/a1/b',
    'entries/a1/b/0.entry',
    'entries/a1/b/0.ROWS',
    'parts',
    'parts/PART',
    'parts/PART/data',
    'tmp',
    'usage',
    'cleared',
    'notes',
    'notes/b',
    '.gitignore'
  ])('nothing is changed or deleted through a link at %s', async pattern => {
    await cache.putRows(entry('b'), rowsOf(0, 1));
    await cache.remove([entry('f')]);
    await cache.setNote('b', 'before');
    const place = pattern
      .replace('PART', fs.readdirSync(path.join(folder, 'parts'))[0])
      .replace('ROWS', language === 'Node' ? 'rows' : 'sqlite');
    const outside = newFolder();
    fs.renameSync(path.join(folder, place), path.join(outside, 'target'));
    fs.symlinkSync(path.join(outside, 'target'), path.join(folder, place));
    const before = contentsOf(outside);
    await cache.read(entry('b'));
    await cache.setNote('b', 'after');
    await cache.putRows(entry('b'), rowsOf(1, 2));
    await cache.write(entry('c'), value('x'), { limitBytes: 80_000 });
    await cache.write(entry('b'), value('y'), { limitBytes: 80_000 });
    await cache.remove([entry('b')]);
    await cache.remove('all');
    expect(contentsOf(outside)).toEqual(before);
    expect((await cache.warnings()).length).toBeLessThanOrEqual(1);
  });

  test('the folder itself may be a link', async () => {
    const link = path.join(newFolder(), 'link');
    fs.symlinkSync(folder, link, 'junction');
    await cache.open({ folder: link });
    expect(await cache.write(entry('c'), value('y'))).toHaveProperty('entry');
    expect(await cache.remove('all')).toBe(2);
  });

  describe('without RECELL_SECRET', () => {
    const at = home => ({ RECELL_SECRET: '', XDG_CONFIG_HOME: home, APPDATA: home });

    test('both languages share a secret that only the user can read', async () => {
      const home = newFolder();
      const secret = path.join(home, 'recell', 'secret');
      await cache.open({ folder }, at(home));
      const written = await cache.write(entry('c'), []);
      expect(fs.statSync(secret).mode & 0o777).toBe(0o600);
      fs.chmodSync(secret, 0o644);
      const other = caches[otherThan(language)];
      await other.open({ folder }, at(home));
      expect((await other.lookup('a1', 'c')).entries).toEqual([written.entry]);
      expect(fs.statSync(secret).mode & 0o777).toBe(0o600);
      await other.open({ folder }, { RECELL_SECRET: fs.readFileSync(secret, 'utf8') });
      expect((await other.lookup('a1', 'c')).entries).toEqual([written.entry]);
    });

    test.each(['recell', 'recell/secret'])(
      'an empty file at %s gives one warning, and a secret for this process',
      async place => {
        const home = newFolder();
        fs.mkdirSync(path.dirname(path.join(home, place)), { recursive: true });
        fs.writeFileSync(path.join(home, place), '');
        await cache.open({ folder }, at(home));
        await cache.write(entry('b'), value('y'));
        expect((await cache.read(entry('b'))).parts).toEqual(hashesOf(value('y')));
        expect(await cache.warnings()).toEqual([expect.stringContaining('RECELL_SECRET')]);
        await cache.open({ folder }, at(home));
        await expectMiss('foreign');
      }
    );
  });
});
