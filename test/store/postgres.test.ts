import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import { inspect } from 'node:util';
import pg from 'pg';
import { Cache } from '../../src/agent/store';
import { PROJECT } from '../support/project';
import { entry, hashesOf, LANGUAGES, newFolder, rowsOf, start, value } from './caches';
import { hasPostgres, startPostgres } from './postgres';

/** Node finds `pg` from the notebook's folder. */
function newProject() {
  const base = newFolder();
  fs.symlinkSync(path.join(PROJECT, 'node_modules'), path.join(base, 'node_modules'), 'junction');
  return base;
}

async function join(cache, environment, options = {}) {
  await cache.open({ base: newProject(), ...options }, environment);
  return cache;
}

/** Passes connections on to a port until it is frozen, and then lets them hang. */
async function startRelay(port) {
  const sockets = [];
  const relay = { frozen: false, connections: 0 };
  const server = net.createServer(client => {
    relay.connections++;
    const upstream = net.connect(port, '127.0.0.1');
    for (const [from, to] of [
      [client, upstream],
      [upstream, client]
    ]) {
      sockets.push(from.on('error', () => {}).on('data', data => relay.frozen || to.write(data)));
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const stop = () => (server.close(), sockets.forEach(socket => socket.destroy()));
  return Object.assign(relay, { port: server.address().port, stop });
}

async function expectLocalWork(cache, warning) {
  for (const key of 'bc') {
    expect((await cache.lookup('d0', key)).entries).toEqual([]);
    await cache.write(entry(key, { group: 'd0' }), value(key));
    expect((await cache.read(entry(key, { group: 'd0' }))).parts).toEqual(hashesOf(value(key)));
  }
  const warnings = await cache.warnings();
  expect(warnings).toEqual([expect.stringMatching(warning)]);
  expect(warnings[0]).not.toContain('hunter');
}

const caches = Object.fromEntries(LANGUAGES.map(language => [language, start(language)]));

(hasPostgres ? describe : describe.skip)('with PostgreSQL', () => {
  let server, admin, port, password;
  beforeAll(async () => {
    server = await startPostgres();
    ({ port, password } = new URL(server.url));
    admin = new pg.Client(server.url);
    await admin.connect();
  });
  afterAll(async () => (await admin.end(), server.stop()));

  test('eight writers of both languages start on an empty database, and all succeed', async () => {
    const team = Array.from({ length: 8 }, (_, at) => start(LANGUAGES[at % 2]));
    await Promise.all(team.map(cache => join(cache, { RECELL_STORE: server.url })));
    const parts = [{ text: 'the same for all', times: 150_000 }];
    const table = entry('f', { kind: 'rows' });
    await Promise.all(
      team.map(async (cache, member) => {
        for (let round = 0; round < 3; round++) {
          await cache.remove([entry(`${member}`)]);
          for (const key of [`${member}`, 'e']) await cache.write(entry(key), parts);
          await cache.write(table, []);
          await cache.putRows(table, rowsOf(member * 50, member * 50 + 300));
        }
        expect(await cache.warnings()).toEqual([]);
      })
    );
    for (const cache of Object.values(caches)) {
      await join(cache, { RECELL_STORE: server.url });
      for (const key of '01234567e') {
        expect((await cache.read(entry(key))).parts).toEqual(hashesOf(parts));
      }
      const rows = rowsOf(0, 650);
      expect(await cache.getRows(table, Object.keys(rows))).toEqual(Object.values(rows));
    }
    const { rows } = await admin.query('SELECT length(data) FROM recell_chunks ORDER BY number');
    expect(rows.map(row => row.length)).toEqual([2 ** 20, 2 ** 20, 2_400_000 - 2 ** 21]);
  });

  describe.each(LANGUAGES)('%s', language => {
    const cache = caches[language];
    const shared = entry('b', { group: 'c0' });
    const expectHit = async () => {
      expect((await cache.read(shared)).parts).toEqual(hashesOf(value('x')));
      expect(await cache.warnings()).toEqual([]);
    };
    beforeAll(async () => (await join(cache, {}, { store: server.url })).write(shared, value('x')));

    test("gives hits to those who hold the team's secret, and to no others", async () => {
      await join(cache, { RECELL_STORE: server.url, RECELL_SECRET: 'theirs' });
      expect(await cache.lookup('c0', 'b')).toEqual({ entries: [], rejected: ['foreign'] });
      await join(cache, { RECELL_STORE: server.url });
      await expectHit();
    });

    test('reads a named environment of database.yml, and only when asked', async () => {
      const odd = `a b#c'd"e/@%+&=?${language}`;
      await admin.query(`CREATE ROLE "${language}" SUPERUSER LOGIN PASSWORD $$${odd}$$`);
      const text = [
        '\uFEFF# The team',
        'default: &default',
        '  host: "127.0.0.1"  # here',
        `  port: ${port}`,
        '  dbname: postgres',
        '  user: recell',
        `  password: ${password}`,
        '',
        'team:',
        `  user: ${language}`,
        '  <<: *default',
        `  password: '${odd.replace("'", "''")}'`
      ].join('\r\n');
      const open = (options, environment) => {
        const base = newProject();
        fs.writeFileSync(path.join(base, 'database.yml'), text);
        return cache.open({ base, ...options }, environment);
      };
      await open({}, {});
      expect(await cache.read(shared)).toHaveProperty('rejection', 'failed');
      await open({}, { RECELL_ENV: 'team' });
      await expectHit();
      await open({ store: 'database.yml', environment: 'default' }, {});
      await expectHit();
      await expect(open({ environment: 'other' }, {})).rejects.toThrow('default, team');
    });

    test('connects again when its connection was dropped', async () => {
      await (await join(cache, { RECELL_STORE: server.url })).lookup('c0', 'b');
      await admin.query(
        `SELECT pg_terminate_backend(pid) FROM pg_stat_activity
         WHERE backend_type = 'client backend' AND pid <> pg_backend_pid()`
      );
      await expectHit();
    });

    test.each([
      ['a wrong password', url => url.replace(password, 'hunter3'), /password authentication/],
      ['a missing database', url => `${url}-hunter`, /does not exist/],
      ['a mistyped password', url => url.replace(password, 'hunter%zz'), /PostgreSQL/]
    ])('works on locally after %s, and repeats no password', async (_, change, warning) => {
      await expectLocalWork(await join(cache, { RECELL_STORE: change(server.url) }), warning);
    });

    test('works on locally when nothing listens', async () => {
      const relay = await startRelay(port);
      relay.stop();
      await join(cache, { RECELL_STORE: server.url.replace(port, relay.port) });
      await expectLocalWork(cache, /refused/i);
    });
  });

  test('a database that hangs, before or after connecting, is waited for once', async () => {
    const cases = LANGUAGES.flatMap(language => [true, false].map(late => ({ language, late })));
    await Promise.all(
      cases.map(async ({ language, late }) => {
        const relay = await startRelay(port);
        try {
          const url = server.url.replace(port, relay.port);
          const cache = await join(start(language), { RECELL_STORE: url });
          if (late) await cache.lookup('c0', 'b');
          relay.frozen = true;
          await expectLocalWork(cache, /timeout/);
          expect(relay.connections).toBe(1);
        } finally {
          relay.stop();
        }
      })
    );
  });
});

describe.each(LANGUAGES)('settings in %s', language => {
  const cache = caches[language];

  test.each(['mysql://me:hunter2@127.0.0.1/a.yml', 'password=hunter2'])(
    'RECELL_STORE=%s warns, and as an option it throws',
    async store => {
      await expectLocalWork(await join(cache, { RECELL_STORE: store }), /postgresql:\/\/ URL/);
      await expect(join(cache, {}, { store })).rejects.toThrow('postgresql:// URL');
    }
  );

  test('a broken or missing database.yml is named, and not quoted', async () => {
    const base = newFolder();
    await expect(cache.open({ base, environment: 'team' })).rejects.toThrow('There is no');
    fs.writeFileSync(path.join(base, 'database.yml'), 'team:\n  password: "hunter2\n');
    await cache.open({ base }, { RECELL_ENV: 'team' });
    await expectLocalWork(cache, /Line [23] of .*database\.yml/);
  });
});

test('a cache that is printed shows no password', () => {
  const cache = new Cache({ store: 'postgresql://me:hunter2@127.0.0.1/db' });
  expect(inspect(cache, { depth: null, showHidden: true })).not.toContain('hunter2');
});
