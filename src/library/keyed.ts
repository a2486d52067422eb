/** `keyed`: for a function from ids to rows, one record for each id. */

import { bind, describe, type Arguments } from './arguments';
import { Fetch, type Rules } from './fetch';
import { depend } from './nesting';
import { passOnWarnings } from './places';
import { listOf, Subject } from './subject';
import { Table, type Row } from './table';
import type { Fetcher, Keyed, KeyedOptions, Report, RowOf } from './types';
import { isPlain } from './variables';
import { check, dress, entrance, managing } from './wrapper';

const OPTIONS = [
  'key',
  'salt',
  'prefix',
  'blacklist',
  'safeColumns',
  'batchSize',
  'progress',
  'debug'
];

/** Stores rows by id, so that only new ids reach the function, as its first argument. */
export function keyed<F extends Fetcher>(fn: F, options: KeyedOptions<RowOf<F>>): Keyed<F> {
  check('keyed', fn, options, OPTIONS);
  const own = { ...options } as KeyedOptions;
  const subject = new Subject(fn, own.prefix ?? (fn.name || 'anonymous'), own);
  const rules = rulesFrom(own, subject.name);

  const method = (forces: boolean) =>
    entrance(subject, function* (self, [ids, ...rest]) {
      const work = (some: unknown[]) => fn.call(self, some, ...rest);
      const fetch = new Fetch(subject, rules, idsIn(ids), work);
      const named = bind(fn, self, [undefined, ...rest]).filter(
        ([name], at) => at > 0 || name === 'this'
      );
      const call = subject.prepare([...named, ['', rules.key]]);
      if (!call) return yield* fetch.uncached();
      if (!forces) depend(call.place, subject.revision);
      const salt = describe(saltIn(named, listOf(own.salt)));
      const table = new Table(subject, call, salt ? `${subject.name}(${salt})` : subject.name);
      try {
        return yield* fetch.through(call, table, forces);
      } finally {
        passOnWarnings(call.place);
      }
    });

  return dress(method(false), { ...managing(subject), force: method(true) }, [keyed, fn, own]);
}

function idsIn(given: unknown): unknown[] {
  const isList = typeof given === 'object' && given !== null && Symbol.iterator in given;
  if (!isList) throw new TypeError('The first argument must be an array of ids.');
  return [...(given as Iterable<unknown>)];
}

function saltIn(named: Arguments, salt: string[]): Arguments {
  const properties = named.flatMap(([, value]) => (isPlain(value) ? Object.entries(value) : []));
  return [...named, ...properties].filter(([name]) => salt.includes(name));
}

function rulesFrom(options: KeyedOptions, name: string): Rules {
  const { batchSize = 1000, blacklist, safeColumns, progress = true, debug } = options;
  const key = listOf(options.key);
  if (key.length === 0)
    throw new TypeError("keyed() needs the column with the ids, as in key: 'id'.");
  if (!Number.isInteger(batchSize) || batchSize < 1) {
    throw new TypeError(`batchSize must be a positive whole number, not ${batchSize}.`);
  }
  if (listOf(options.salt).some(one => listOf(options.ignore).includes(one))) {
    throw new TypeError('An argument cannot be both salt and ignored.');
  }
  const report = ({ table, bytes, cached, uncached }: Report) =>
    console.log(`${table}: ${bytes} bytes, ${cached} cached and ${uncached} uncached keys`);
  const listed = new Set<unknown>(typeof blacklist === 'function' ? [] : [blacklist].flat());
  const isListed = (row: Row) => Object.values(row).some(value => listed.has(value));
  return {
    key,
    batchSize,
    safeColumns,
    isBlacklisted: typeof blacklist === 'function' ? blacklist : blacklist && isListed,
    progress: progress === true ? showProgress(name, batchSize) : progress || undefined,
    debug: debug === true ? report : debug || undefined
  };
}

/** About ten lines at most: tslab drops output that comes in floods. */
function showProgress(name: string, batchSize: number): Rules['progress'] {
  return (done, total) => {
    const tenths = (count: number) => Math.floor((10 * count) / total);
    const isDue = total > batchSize && tenths(done) > tenths(done - batchSize);
    if (isDue) console.error(`${name}: ${done} of ${total} ids`);
  };
}
