/** Offers Node's cache to the tests, one JSON line for each call. serve.py is its twin. */
import { createHash } from 'node:crypto';
import readline from 'node:readline';
import { Cache, fileDigest } from '../../src/agent/store';

let cache;
const partOf = ({ text, times = 1, raw }) => ({ data: Buffer.from(text.repeat(times)), raw });

const calls = {
  open(options, environment) {
    cache?.close();
    for (const name in process.env) if (name.startsWith('RECELL_')) delete process.env[name];
    Object.assign(process.env, environment);
    cache = new Cache(options);
    return cache.folder;
  },
  write: (entry, parts, limits) => cache.write(entry, parts.map(partOf), limits),
  read(id) {
    const { parts, digests: _, ...rest } = cache.read(id);
    const hashes = parts?.map(part => createHash('sha256').update(part).digest('hex'));
    return { ...rest, parts: hashes };
  },
  /** Says that it has begun, then writes two values in turn until it is killed. */
  writeForEver(entry, first, second) {
    const values = [first.map(partOf), second.map(partOf)];
    console.log('{}');
    for (let turn = 0; ; turn++) cache.write(entry, values[turn % 2]);
  },
  putRows(table, rows, limits) {
    const pairs = Object.entries(rows).map(([id, text]) => [id, Buffer.from(text)]);
    return cache.putRows(table, new Map(pairs), limits);
  },
  getRows: (table, ids) => cache.getRows(table, ids).map(row => row && Buffer.from(row).toString()),
  becomeUser: id => process.setuid(id),
  fileDigest
};

readline.createInterface({ input: process.stdin }).on('line', line => {
  const [name, ...args] = JSON.parse(line);
  try {
    console.log(JSON.stringify({ result: (calls[name] ?? cache[name].bind(cache))(...args) }));
  } catch (error) {
    console.log(JSON.stringify({ error: error.message }));
  }
});
