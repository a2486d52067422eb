/**
 * What a function reaches, as a digest from which its own changes are discounted.
 *
 * A function that counts its calls would otherwise never see the same variables twice. So a
 * variable that is as the function left it counts as it was before the function first changed it.
 */

import { randomUUID } from 'node:crypto';
import { types } from 'node:util';
import { survey } from '../agent/values';
import { closureOf } from '../agent/values/closures';
import { hashText } from '../agent/values/hash';
import { internalsOf } from '../agent/values/inspector';
import { typeOf } from '../agent/values/kind';
import type { Path } from './uses';
import { readsOf, writesOf, type Variable } from './variables';

interface Look {
  digest: string;
  functions: object[];
}

interface Reading {
  variable: Variable;
  actual: Look;
  counted: Look;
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

/** By group and variable, the first unhashable object seen there. Stored entries are taken for its. */
const firstHandles = new Map<string, WeakRef<object>>();
const tokens = new WeakMap<object, string>();

function tokenOf(thing: object): string {
  if (!tokens.has(thing)) tokens.set(thing, randomUUID());
  return tokens.get(thing) as string;
}

const slotOf = ({ owner, path }: Variable): string => JSON.stringify([tokenOf(owner), path]);

export class State {
  private readonly root: Variable;
  /** The variables that the function changed: how it left them, and what that counts as. */
  private readonly left = new Map<string, { digest: string; counted: Look }>();
  /** For each run in progress, the variables that it may be changing. */
  private readonly running = new Map<Map<string, Look>, () => boolean>();

  constructor(
    fn: object,
    private readonly group: string,
    private readonly warn: (sentence: string) => void
  ) {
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

  /**
   * Call the result when the run ends. It names a variable that something else changed meanwhile,
   * if there is one.
   */
  begin(
    { readings, functions }: Snapshot,
    isGoingOn: () => boolean
  ): (awaited: boolean) => string | undefined {
    const writes = functions.flatMap(writesOf);
    const updated = new Map<string, Look>();
    for (const [slot, { variable, counted }] of readings) {
      if (writes.some(path => overlap(path, variable.path))) updated.set(slot, counted);
    }
    this.running.set(updated, isGoingOn);
    return awaited => {
      this.running.delete(updated);
      let disturbed: string | undefined;
      for (const variable of [this.root, ...functions.flatMap(readsOf)]) {
        const slot = slotOf(variable);
        const before = readings.get(slot);
        if (!before) continue;
        const { digest } = this.look(variable);
        if (awaited && !updated.has(slot)) {
          if (digest !== before.actual.digest)
            disturbed = variable.path.join('.') || 'the function';
        } else if (digest === before.counted.digest) this.left.delete(slot);
        else this.left.set(slot, { digest, counted: before.counted });
      }
      return disturbed;
    };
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
    const { digest, functions, opaque } = survey(seen);
    const others = opaque.map((handle, position) => this.tellApart(path, position, handle));
    return { digest: digest + others.join(''), functions };
  }

  /** Distinguishes, within this process, objects that count only by their type. */
  private tellApart(path: Path, position: number, handle: object): string {
    refuseElusive(handle);
    const place = JSON.stringify([this.group, path, position]);
    if (!firstHandles.has(place)) firstHandles.set(place, new WeakRef(handle));
    if (firstHandles.get(place)?.deref() === handle) return '';
    this.warn(
      `\`${path[0] || 'it'}\` holds another ${typeOf(handle)} than before, so earlier entries do` +
        ' not apply. If it stands for the same data, list it in `ignore`'
    );
    return tokenOf(handle);
  }
}

/** The user's own code is unhashable only when it reads more than its variables. */
export function refuseElusive(handle: object): void {
  if (typeof handle !== 'function' || !closureOf(handle).script.own) return;
  const causes = 'an outer `this`, `super`, a private name or `eval`';
  throw new Error(`${handle.name || 'a function'} uses ${causes}, which cannot be followed`);
}

const overlap = (first: Path, second: Path): boolean =>
  first.every((step, at) => at >= second.length || step === second[at]);
