import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  blob,
  entry,
  filesIn,
  hashesOf,
  LANGUAGES,
  newFolder,
  rowsOf,
  seeded,
  start,
  value
} from './caches';

const KILLS = 100;
const NOBODY = 65534;

/** Runs a command with a real file system of 1 MB on a folder, which only it sees. */
const onSmallDisk = folder => [
  ...['unshare', '--map-root-user', '--mount', 'sh', '-c'],
  ...['mount -t tmpfs -o size=1m none "$0" && exec "$@"', folder]
];
const [command, ...args] = onSmallDisk(newFolder());
const canMount = spawnSync(command, [...args, 'true']).status === 0;

const leftovers = folder => filesIn(path.join(folder, 'tmp'));

describe.each(LANGUAGES)('crashes in %s', language => {
  const cache = start(language);

  async function expectValue(id, parts, reader = cache) {
    expect((await reader.read(id)).parts).toEqual(hashesOf(parts));
  }

  test('a process killed at any point of a save leaves an entry whole, and no litter', async () => {
    const folder = await cache.open();
    const random = seeded(language);
    const values = [value('x', 2e6), value('y', 2e6)];
    await cache.write(entry('b'), values[0]);
    await cache.write(entry('c'), value('x'));
    let interrupted = 0;
    const waiting = [start(language), start(language)];
    // How many kills land amid a write depends on the machine, so it goes on until enough have.
    for (let kill = 0; kill < (interrupted > KILLS / 10 ? KILLS : 8 * KILLS); kill++) {
      const victim = waiting.shift();
      waiting.push(start(language));
      await victim.open({ folder });
      await victim.writeForEver(entry('b'), ...values);
      await sleep(random() * 20);
      await victim.kill();
      interrupted += Math.min(1, leftovers(folder).length);
      expect(values.map(hashesOf)).toContainEqual((await cache.read(entry('b'))).parts);
    }
    await Promise.all(waiting.map(spare => spare.kill()));
    expect(interrupted).toBeGreaterThan(KILLS / 10);
    await expectValue(entry('c'), value('x'));
    await cache.write(entry('d'), []);
    expect(leftovers(folder)).toEqual([]);
    await cache.remove('all');
    expect(filesIn(path.join(folder, 'parts'))).toEqual([]);
    expect(await cache.warnings()).toEqual([]);
  }, 300_000);

  test("another machine's temporary file goes once it is old", async () => {
    const folder = await cache.open();
    await cache.write(entry('b'), []);
    const [old, young] = [...'12'].map(end => `${folder}/tmp/00000000-1-${end.repeat(16)}.part`);
    for (const file of [old, young]) fs.writeFileSync(file, 'half');
    fs.utimesSync(old, 0, 0);
    await cache.write(entry('b'), []);
    expect(leftovers(folder)).toEqual([young]);
  });

  test('a part that another process has set aside to delete is still found', async () => {
    const folder = await cache.open();
    await cache.write(entry('b'), value('x', 2e6));
    const names = fs.readdirSync(`${folder}/parts`);
    expect(names).toHaveLength(2);
    for (const name of names) {
      const aside = `${folder}/tmp/00000000-1-${name.slice(-16)}.part`;
      fs.renameSync(`${folder}/parts/${name}/data`, aside);
    }
    expect(await cache.lookup('a1', 'b')).toMatchObject({ entries: [{ key: 'b' }], rejected: [] });
    await expectValue(entry('b'), value('x', 2e6));
  });

  test('any file cut short or with a flipped byte gives the value or a miss, and heals', async () => {
    const random = seeded(language);
    const original = await cache.open();
    const table = entry('d', { kind: 'rows' });
    const rows = rowsOf(0, 40);
    const values = { b: value('x', 1.5e6), c: value('y') };
    const fill = async () => {
      for (const key in values) await cache.write(entry(key), values[key]);
      await cache.write(table, []);
      await cache.putRows(table, rows);
    };
    await fill();
    const flip = data => ((data[Math.floor(random() * data.length)] ^= 0xff), data);
    const cut = data => data.subarray(0, Math.floor(random() * data.length));
    const reasons = new Set();
    for (const file of filesIn(original).filter(file => fs.statSync(file).size > 0)) {
      for (const damage of [flip, flip, flip, cut, cut, () => '']) {
        const folder = await cache.open();
        fs.cpSync(original, folder, { recursive: true });
        fs.writeFileSync(file.replace(original, folder), damage(fs.readFileSync(file)));
        let misses = 0;
        for (const key in values) {
          const { rejection, parts } = await cache.read(entry(key));
          if (!rejection) expect(parts).toEqual(hashesOf(values[key]));
          else reasons.add(rejection).add(`${++misses} miss`);
        }
        const found = await cache.getRows(table, Object.keys(rows));
        expect(found).toEqual(Object.values(rows).map((row, at) => found[at] && row));
        await fill();
        for (const key in values) await expectValue(entry(key), values[key]);
        expect(await cache.getRows(table, Object.keys(rows))).toEqual(Object.values(rows));
        expect(await cache.warnings()).toEqual([]);
        fs.rmSync(folder, { recursive: true });
      }
    }
    reasons.delete('foreign');
    expect([...reasons]).toEqual(['damaged', '1 miss']);
  });

  (canMount ? test : test.skip)('a full disk refuses, warns once and loses nothing', async () => {
    const folder = newFolder();
    const cramped = start(language, onSmallDisk(folder));
    await cramped.open({ folder });
    await cramped.write(entry('b'), value('x'));
    for (const key of 'cd') {
      expect(await cramped.write(entry(key), value('x', 2e6))).toEqual({
        refusal: { kind: 'store-failed', message: expect.stringMatching(/no space left/i) }
      });
    }
    expect(await cramped.putRows(entry('b'), rowsOf(0, 100, 'x'.repeat(20_000)))).toBe(false);
    expect(await cramped.warnings()).toHaveLength(1);
    await expectValue(entry('b'), value('x'), cramped);
    // This fits only if the failed writes gave their space back.
    expect(await cramped.write(entry('e'), blob('e', 800_000))).toHaveProperty('entry');
    let count = 10;
    while ((await cramped.write(entry(`${count}`), [{ text: 'small' }])).entry) count++;
    expect(await cramped.remove('all')).toBe(count - 8);
    expect(await cramped.warnings()).toEqual([]);
  });

  test('a read-only folder still gives hits, and warns once', async () => {
    // Outside the run's folder, which only its owner may enter.
    const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'recell-read-only-'));
    const allow = mode => {
      const names = ['.', ...fs.readdirSync(folder, { recursive: true })];
      for (const name of names) fs.chmodSync(path.join(folder, name), mode);
    };
    const reader = start(language);
    try {
      await reader.open({ folder });
      await reader.write(entry('b'), value('x', 2e6));
      allow(0o555);
      // Permissions do not bind root.
      if (process.getuid() === 0) await reader.becomeUser(NOBODY);
      await expectValue(entry('b'), value('x', 2e6), reader);
      expect(await reader.warnings()).toEqual([]);
      for (const key of 'cd') expect(await reader.write(entry(key), [])).toHaveProperty('refusal');
      expect(await reader.remove('all')).toBe(0);
      expect(await reader.warnings()).toEqual([expect.stringMatching(/permission denied/i)]);
      await expectValue(entry('b'), value('x', 2e6), reader);
    } finally {
      allow(0o755);
      fs.rmSync(folder, { recursive: true });
    }
  });

  test('a folder that is deleted while it is written to comes back', async () => {
    const folder = await cache.open();
    for (let round = 0; round < 60; round++) {
      const writing = cache.write(entry('b'), value(`${round}`, 1e6));
      await sleep(round % 6);
      await fs.promises.rm(folder, { recursive: true, force: true }).catch(() => {});
      await writing;
      const { parts, rejection } = await cache.read(entry('b'));
      if (!rejection) expect(parts).toEqual(hashesOf(value(`${round}`, 1e6)));
    }
    fs.rmSync(folder, { recursive: true, force: true });
    await cache.write(entry('b'), value('x'));
    await expectValue(entry('b'), value('x'));
    expect(fs.readFileSync(path.join(folder, '.gitignore'), 'utf8')).toBe('*\n');
    expect((await cache.warnings()).length).toBeLessThanOrEqual(1);
  });
});

describe('eight processes of both languages at once', () => {
  let team;
  beforeAll(() => void (team = Array.from({ length: 8 }, (_, at) => start(LANGUAGES[at % 2]))));

  async function together(work) {
    const folder = newFolder();
    await Promise.all(team.map(cache => cache.open({ folder })));
    await Promise.all(team.map((cache, member) => work(cache, member, seeded(member))));
    expect(leftovers(folder)).toEqual([]);
    return { folder, warnings: (await Promise.all(team.map(cache => cache.warnings()))).flat() };
  }

  test('write, evict and clear, and never read a wrong value', async () => {
    let hits = 0;
    const { folder, warnings } = await together(async (cache, member, random) => {
      for (let round = 0; round < 100; round++) {
        const [written, read] = [random(), random()].map(pick => `${Math.floor(pick * 4)}`);
        const variant = `${member % 2}`;
        await cache.write(entry(written, { variant }), value(written), { limitBytes: 350_000 });
        if (random() < 0.2) await cache.remove(random() < 0.5 ? 'all' : { group: 'a1' });
        const { parts } = await cache.read(entry(read, { variant }));
        if (parts && ++hits) expect(parts).toEqual(hashesOf(value(read)));
      }
    });
    expect(hits).toBeGreaterThan(10);
    expect(warnings).toEqual([]);
    await team[0].remove('all');
    expect(filesIn(path.join(folder, 'parts'))).toEqual([]);
  });

  test("remove entries that share their parts, and each other's survive", async () => {
    const { warnings } = await together(async (cache, member) => {
      for (let round = 0; round < 60; round++) {
        await cache.write(entry(`${member}`), value('shared'));
        expect((await cache.read(entry(`${member}`))).parts).toEqual(hashesOf(value('shared')));
        await cache.remove([entry(`${member}`)]);
      }
    });
    expect(warnings).toEqual([]);
  });

  test('add rows to one table, and none is lost', async () => {
    const tableOf = member => entry(`${member % 2}`, { kind: 'rows' });
    const { warnings } = await together(async (cache, member) => {
      await cache.write(tableOf(member), []);
      for (let from = member * 500; from < (member + 1) * 500; from += 25) {
        await cache.putRows(tableOf(member), rowsOf(from, from + 25));
      }
    });
    expect(warnings).toEqual([]);
    for (const [member, cache] of team.entries()) {
      const rows = rowsOf(member * 500, (member + 1) * 500);
      expect(await cache.getRows(tableOf(member), Object.keys(rows))).toEqual(Object.values(rows));
    }
  });
});
