/** What crashes, damage and a team's database mean to cells, on real kernels. */
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { filesIn, newFolder, seeded } from './caches';
import { KERNELS, openWith, using } from './notebooks';
import { hasPostgres, startPostgres } from './postgres';

/** A kernel takes seconds to start. crashes.test.ts kills the store alone a hundred times. */
const KILLS = Number(process.env.RECELL_TEST_KILLS ?? 2);

const SOURCES = {
  python3: {
    noise: bytes => `# @cacheable
import os, zlib
data = os.urandom(${bytes})
mark = zlib.crc32(data)`,
    check: 'print("whole" if zlib.crc32(data) == mark else "torn")',
    size: count => `size = ${count}`,
    sum: '# @cacheable\nimport numpy\nnumbers = numpy.arange(size)\nprint(numbers.sum())',
    functions: `# @cacheable
import recell
@recell.cached(store=os.environ["RECELL_STORE"])
def noisy(x):
    return os.urandom(x).hex()
@recell.keyed(key="id")
def rows(ids):
    return [{"id": id, "noise": os.urandom(8).hex()} for id in ids]`,
    calls: 'print(mark, noisy(8), rows([1, 2]))'
  },
  tslab: {
    noise: bytes => `// @cacheable
import { createHash, randomBytes } from 'crypto';
const data = randomBytes(${bytes});
const mark = createHash('md5').update(data).digest('hex');`,
    check: "console.log(createHash('md5').update(data).digest('hex') === mark ? 'whole' : 'torn');",
    size: count => `const size = ${count};`,
    sum: `// @cacheable
const numbers = Float64Array.from({ length: size }, (_, at) => at);
console.log(String(numbers.reduce((a, b) => a + b)));`,
    functions: `// @cacheable
import { cached, keyed } from 'jupyterlab-recell';
const noisy = cached((x: number) => Math.random() * x, { store: process.env.RECELL_STORE });
const rows = keyed((ids: number[]) => ids.map(id => ({ id, noise: Math.random() })), { key: 'id' });`,
    calls: 'console.log(mark, noisy(8), JSON.stringify(rows([1, 2])));'
  }
};

let server;
beforeAll(async () => void (server = hasPostgres && (await startPostgres())));
afterAll(() => server && server.stop());

describe.each(KERNELS)('on %s', kernel => {
  const { noise, check, size, sum, functions, calls } = SOURCES[kernel];

  test(
    'a kernel that is killed during a save leaves a whole entry, and no litter for good',
    async () => {
      const [folder, random] = [newFolder(), seeded(kernel)];
      const litter = () => filesIn(path.join(folder, 'tmp'));
      const cells = { noise: noise(20_000_000), check };
      let cutShort = 0;
      for (let round = 0; round <= KILLS; round++) {
        const notebook = await openWith(kernel, { RECELL_CACHE_DIR: folder }, cells);
        await notebook.runAll();
        const seen = [notebook.printed(), notebook.hit, notebook.warnings];
        expect(seen).toEqual(['whole', round > 0 ? ['noise'] : [], []]);
        const watcher = fs.watch(path.join(folder, 'tmp'));
        const saving = new Promise(resolve =>
          watcher.on('change', (_, name) => name.includes(`-${notebook.pid}-`) && resolve(name))
        );
        const refresh = notebook.engine.run('noise', { forced: true });
        await saving;
        watcher.close();
        if (round < KILLS) {
          refresh.catch(() => {});
          await sleep(random() * 20);
          process.kill(notebook.pid, 'SIGKILL');
        } else await refresh;
        await notebook.close().catch(() => {});
        cutShort += Math.min(1, litter().length);
      }
      expect(litter()).toEqual([]);
      expect(cutShort).toBeGreaterThanOrEqual(Math.floor(KILLS / 10));
    },
    (KILLS + 2) * 60_000
  );

  test('a cell is right whatever happens to the folder, with one warning at most', async () => {
    const folder = path.join(newFolder(), 'cache');
    const stored = name => filesIn(folder).filter(file => file.endsWith(name));
    const flip = file => {
      const data = fs.readFileSync(file);
      data[data.length >> 1] ^= 1;
      fs.writeFileSync(file, data);
    };
    const mishaps = [
      () => stored('data').forEach(flip),
      () => stored('data').forEach(file => fs.truncateSync(file, 100)),
      () => stored('.entry').forEach(flip),
      () => stored('.entry').forEach(file => fs.truncateSync(file, 100)),
      () => fs.rmSync(folder, { recursive: true }),
      () => (fs.rmSync(folder, { recursive: true }), fs.writeFileSync(folder, 'in the way'))
    ];
    await using(kernel, { RECELL_CACHE_DIR: folder }, { size: '', sum }, async notebook => {
      const hitsFor = async count => {
        notebook.edit({ size: size(count) });
        notebook.forget();
        await notebook.engine.runStale();
        expect(notebook.printed()).toBe(String((count * (count - 1)) / 2));
        return notebook.hit.length;
      };
      await hitsFor(50_000);
      await hitsFor(10);
      for (const mishap of mishaps) {
        expect([await hitsFor(50_000), notebook.warnings]).toEqual([1, []]);
        await hitsFor(10);
        mishap();
        expect(await hitsFor(50_000)).toBe(0);
        await hitsFor(10);
      }
      expect(notebook.warnings).toEqual([expect.stringContaining('cannot use')]);
    });
  }, 240_000);

  (hasPostgres ? test : test.skip)(
    'a second user hits through PostgreSQL, and no password is stored or shown',
    async () => {
      const cells = { noise: noise(3_000_000), check, functions, calls };
      const { password } = new URL(server.url);
      const visit = (store, someCells = cells) =>
        using(kernel, { RECELL_STORE: store }, someCells, async notebook => {
          await notebook.runAll();
          const files = filesIn(notebook.folder).map(file => fs.readFileSync(file, 'latin1'));
          const shown = JSON.stringify([...notebook.outputs, notebook.warnings]);
          expect([shown, ...files].map(text => text.includes(password))).not.toContain(true);
          expect(notebook.inState('error')).toEqual([]);
          return notebook;
        });
      const [first, second] = [await visit(server.url), await visit(server.url)];
      expect([second.printed(), second.hit]).toEqual([first.printed(), ['noise']]);
      expect([...first.warnings, ...second.warnings]).toEqual([]);
      const alone = await visit(`${server.url}-absent`, { noise: cells.noise, check });
      expect([alone.printed(), alone.hit]).toEqual(['whole', []]);
      expect(alone.warnings).toEqual([expect.stringContaining('goes on with its folder')]);
    },
    240_000
  );
});
