/** What options and the environment say. No message repeats a value: it may hold a password. */
import fs from 'node:fs';
import path from 'node:path';
import { parseEnvironments } from './database-file';
import { PostgresStore } from './postgres';
import { checkMethods, messageOf, type Store } from './store';

export interface StoreOptions {
  /** A shared store: your own, a `postgresql://` URL or a `.yml` file. By default RECELL_STORE. */
  store?: Store | string;
  /** Which database of the `.yml` file. By default RECELL_ENV. */
  environment?: string;
}

const SIZE = /^(\d+(?:\.\d+)?)\s*(?:([kmgt])(i?))?b?$/i;

export function limitFromEnvironment(warn: (sentence: string) => void): number | undefined {
  const text = process.env.RECELL_CACHE_LIMIT?.trim();
  if (!text) return undefined;
  const [, amount, prefix = ' ', binary] = SIZE.exec(text) ?? [];
  const unit = (binary ? 1024 : 1000) ** ' kmgt'.indexOf(prefix.toLowerCase());
  if (amount) return Math.floor(Number(amount) * unit);
  warn('RECELL_CACHE_LIMIT must be a size such as 500MB or 20GB. It is ignored.');
  return undefined;
}

/** A bad option throws. A bad environment only warns, because it is not the caller's doing. */
export function sharedStore(
  base: string,
  { store, environment }: StoreOptions,
  warn: (sentence: string) => void
): Store | undefined {
  if (store !== undefined && typeof store !== 'string') {
    checkMethods(store);
    return store;
  }
  const name = environment ?? process.env.RECELL_ENV;
  // A database.yml is never used unasked: it may have arrived with a repository.
  const chosen = store ?? (environment ? undefined : process.env.RECELL_STORE);
  const place = chosen || (name && 'database.yml');
  try {
    return place ? connect(base, place, name) : undefined;
  } catch (error) {
    if (store ?? environment) throw error;
    warn(`${messageOf(error)} recell goes on with its folder.`);
    return undefined;
  }
}

function connect(base: string, place: string, name?: string): Store {
  if (/^postgres(ql)?:\/\//.test(place)) return new PostgresStore(place, base);
  if (!/\.ya?ml$/.test(place) || place.includes('://')) {
    throw new TypeError('The store must be a postgresql:// URL or the path of a .yml file.');
  }
  const file = path.resolve(base, place);
  if (!fs.existsSync(file)) throw new Error(`There is no ${file}.`);
  const environments = parseEnvironments(fs.readFileSync(file, 'utf8'), file);
  const names = [...environments.keys()];
  const settings = environments.get(name || (names.length === 1 ? names.join() : ''));
  if (!settings)
    throw new Error(`Set RECELL_ENV to an environment of ${file}: ${names.join(', ')}.`);
  return new PostgresStore(urlOf(settings), base);
}

function urlOf(settings: Map<string, string>): string {
  const spellings = { username: 'user', database: 'dbname' } as Record<string, string>;
  const values = new Map([...settings].map(([key, value]) => [spellings[key] ?? key, value]));
  const query = ['host', 'port', 'user', 'password', 'sslmode', 'sslrootcert'].flatMap(key =>
    values.get(key) ? `${key}=${encodeURIComponent(values.get(key) ?? '')}` : []
  );
  return `postgresql:///${encodeURI(values.get('dbname') ?? '')}?${query.join('&')}`;
}
