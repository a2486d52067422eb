/**
 * What a function reaches, as a digest from which its own changes are discounted.
 *
 * A function that counts its calls would otherwise never see the same variables twice. So a
 * variable that is as the function left it counts as it was before the function first changed it.
 * What those runs read may live on in the variable, as in a model loaded once, so later runs
 * inherit it.
 */

import { types } from 'node:util';
import { survey } from '../agent/values';
import { hashText } from '../agent/values/hash';
import { internalsOf } from '../agent/values/inspector';
import { knownOrigins } from '../agent/values/origins';
import type { Outside } from '../protocol';
import { Handles, tokenOf } from './handles';
import type { Path } from './uses';
import { isPlain, readsOf, writesOf, type Variable } from './variables';

interface Look {
  digest: string;
  functions: object[];
}

interface Reading {
  variable: Variable;
  actual: Look;
  counted: Look;
}

/** A variable that the function changed: how it left it, and what that counts as. */
interface Left {
  digest: string;
  counted: Look;
  reads: Map<string, string>;
}

export interface Ending {
  /** A variable that something else changed during the run. */
  disturbed?: string;
  inherited: Outside;
}

export interface Snapshot {
  digest: string;
  /** The same without what only the arguments reach. */
  own: string;
  readings: Map<string, Reading>;
  functions: object[];
  /** The user's code and symbols. A result refers to them, and so gets the live ones. */
  known: unknown[];
}

/** A memo that grows with each run must not make each entry longer than the last. */
const MOST_INHERITED_WHILE_GROWING = 100;

const slotOf = ({ owner, path }: Variable): string => JSON.stringify([tokenOf(owner), path]);

export class State {
  private readonly root: Variable;
  private readonly handles: Handles;
  private readonly left = new Map<string, Left>();
  /** For each run in progress, the variables that it may be changing. */
  private readonly running = new Map<Map<string, Look>, () => boolean>();

  constructor(fn: object, group: string, warn: (sentence: string) => void) {
    this.handles = new Handles(group, warn);
    this.root = { owner: fn, path: [''], value: fn };
  }

  /** `passed` has the functions among the arguments. Throws if some code hides what it reads. */
  take(ignored: string[], passed: object[] = []): Snapshot {
    const readings = new Map<string, Reading>();
    const [functions, followed] = [new Set<object>(), new Set<object>()];
    const read = (variable: Variable): void => {
      const slot = slotOf(variable);
      if (readings.has(slot) || ignored.includes(variable.path[0] as string)) return;
      const actual = this.look(variable);
      const counted = this.discount(slot, actual);
      readings.set(slot, { variable, actual, counted });
      for (const fn of counted.functions) functions.add(fn);
    };
    const follow = (): string => {
      for (const fn of functions) {
        if (!followed.has(fn)) readsOf(fn).forEach(read);
        followed.add(fn);
      }
      return hashText([...readings.values()].map(one => [one.variable.path, one.counted.digest]));
    };
    read(this.root);
    const own = follow();
    for (const fn of passed) functions.add(fn);
    const digest = follow();
    const values = [...readings.values()].map(({ variable }) => variable.value);
    const known = [...functions, ...values.filter(value => typeof value === 'symbol')];
    return { own, digest, readings, functions: [...functions], known };
  }

  /** Call the result when the run ends, with the files that it read. */
  begin(
    { readings, functions }: Snapshot,
    isGoingOn: () => boolean
  ): (awaited: boolean, reads: Outside) => Ending {
    const writes = functions.flatMap(writesOf);
    const updated = new Map<string, Look>();
    for (const [slot, { variable, counted }] of readings) {
      if (writes.some(path => overlap(path, variable.path))) updated.set(slot, counted);
    }
    this.running.set(updated, isGoingOn);
    return (awaited, reads) => {
      this.running.delete(updated);
      const ending: Ending = { inherited: {} };
      const now = [this.root, ...functions.flatMap(readsOf)];
      for (const [slot, variable] of new Map(now.map(one => [slotOf(one), one]))) {
        const before = readings.get(slot);
        if (!before) continue;
        const { digest } = this.look(variable);
        if (!awaited || updated.has(slot)) {
          Object.assign(ending.inherited, this.leave(slot, before, variable.value, digest, reads));
        } else if (digest !== before.actual.digest) {
          ending.disturbed = variable.path.join('.') || 'the function';
        }
      }
      return ending;
    };
  }

  /** The variables that were made from these will count by their real values. */
  forget(names: string[]): void {
    for (const [slot, { reads }] of this.left) {
      if (names.some(name => reads.has(name))) this.left.delete(slot);
    }
  }

  /** Gives what the run inherits through the variable. */
  private leave(
    slot: string,
    { actual, counted }: Reading,
    value: unknown,
    digest: string,
    reads: Outside
  ): Outside {
    const left = this.left.get(slot);
    const goesOn = left && (actual.digest !== counted.digest || left.digest === digest);
    const earlier = goesOn ? left.reads : new Map<string, string>();
    const isChanged = digest !== actual.digest;
    const inherited = isChanged && !isMemo(value) ? [] : [...earlier];
    if (isChanged) for (const [name, then] of Object.entries(reads)) earlier.set(name, then);
    if (digest === counted.digest) this.left.delete(slot);
    else this.left.set(slot, { digest, counted, reads: earlier });
    return Object.fromEntries(
      inherited.slice(0, isChanged ? MOST_INHERITED_WHILE_GROWING : Infinity)
    );
  }

  private discount(slot: string, actual: Look): Look {
    // An interrupt ends a script without running `finally`, so a run may never report its end.
    for (const [updated, isGoingOn] of this.running) {
      if (updated.has(slot) && isGoingOn()) return updated.get(slot) as Look;
    }
    const left = this.left.get(slot);
    return left?.digest === actual.digest ? left.counted : actual;
  }

  private look({ path, value }: Variable): Look {
    // A promise counts as what it has given so far.
    const seen = types.isPromise(value) ? [internalsOf(value)['[[PromiseResult]]']] : value;
    const named = knownOrigins().size;
    const first = survey(seen);
    // A module counts by its name only once a walk has come across it.
    const { digest, functions, opaque } = knownOrigins().size === named ? first : survey(seen);
    return { digest: digest + this.handles.describe(path, opaque), functions };
  }
}

/** As opposed to a set of counters. */
function isMemo(value: unknown): boolean {
  const items = types.isMap(value)
    ? [...value.values()]
    : isPlain(value)
      ? Object.values(value)
      : [];
  return types.isPromise(value) || !items.every(Number.isInteger);
}

const overlap = (first: Path, second: Path): boolean =>
  first.every((step, at) => at >= second.length || step === second[at]);
