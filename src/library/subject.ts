/** The function that a wrapper stands for: its name, its arguments, and a watched run of it. */

import { types } from 'node:util';
import { reportReads, unobserved } from '../agent/outside';
import { HASH } from '../agent/store';
import { messageOf } from '../agent/store/store';
import { CODEC, survey } from '../agent/values';
import { sourceOf, syntaxOfFunction } from '../agent/values/closures';
import { hashText } from '../agent/values/hash';
import { typeOf } from '../agent/values/kind';
import type { EntryId, NewEntry, Outside } from '../protocol';
import { firstUnhashable, without, type Arguments } from './arguments';
import { areUnchanged, Watch, type Conditions } from './conditions';
import type { Flight, Steps } from './flights';
import { refuseElusive } from './handles';
import { placeFor, type Place } from './places';
import { State, type Ending, type Snapshot } from './state';
import type { Callable, CommonOptions } from './types';

/** All that selects an entry. */
export interface Call {
  place: Place;
  key: string;
  snapshot: Snapshot;
  /** Tells whether the arguments are still as they were. */
  isIntact(): boolean;
}

export interface Run {
  value: unknown;
  seconds: number;
  awaited: boolean;
  /** Unset if the result must not be stored. */
  conditions?: Conditions;
}

const RUNTIME = [process.versions.node.split('.')[0], process.platform, process.arch, HASH, CODEC];
/** All wrappers of one function must know of the changes that it made under any of them. */
const states = new WeakMap<object, Map<string, State>>();

export const listOf = (names: string | readonly string[] = []): string[] => [names].flat();

export const isThenable = (value: unknown): value is PromiseLike<unknown> =>
  typeof (value as Partial<PromiseLike<unknown>> | undefined)?.then === 'function';

/** Its getters wait for the first call, since a restore makes the wrapper before `fn` is whole. */
export class Subject {
  private readonly ignored: string[];
  private readonly said = new Set<string>();
  private knownGroup?: string;
  private knownRevision?: string;

  constructor(
    readonly fn: Callable,
    readonly name: string,
    readonly options: CommonOptions
  ) {
    this.ignored = listOf(options.ignore);
    // A malformed store is the caller's mistake, so it is reported at once.
    if (options.store !== undefined || options.environment) placeFor(options);
  }

  get group(): string {
    const code = () => syntaxOfFunction(this.fn)?.code ?? sourceOf(this.fn);
    return (this.knownGroup ??= hashText(RUNTIME, this.name, code()));
  }

  /** The name of the note. */
  get revision(): string {
    return (this.knownRevision ??= hashText('revision', this.group));
  }

  get state(): State {
    const byGroup = states.get(this.fn) ?? new Map<string, State>();
    const state =
      byGroup.get(this.group) ?? new State(this.fn, this.group, text => this.warn(text));
    states.set(this.fn, byGroup.set(this.group, state));
    return state;
  }

  get isAsync(): boolean {
    return types.isAsyncFunction(this.fn) && !types.isGeneratorFunction(this.fn);
  }

  snapshot(passed?: object[]): Snapshot {
    // Whatever it reads of the environment, a cell that calls it reads too.
    return this.state.take(this.ignored, passed);
  }

  /** Undefined, with a warning, if the call cannot have a key. */
  prepare(all: Arguments): Call | undefined {
    try {
      const counted = () => without(this.ignored, all);
      const { digest, functions, opaque } = unobserved(() => survey(counted()));
      opaque.forEach(refuseElusive);
      const [handle] = opaque;
      if (handle) {
        const name = firstUnhashable(counted());
        throw new Error(
          `its argument \`${name}\` holds a ${typeOf(handle)}, which cannot be hashed.` +
            ' If the result does not depend on it, list it in `ignore`'
        );
      }
      const snapshot = this.snapshot(functions);
      const isIntact = () => survey(counted()).digest === digest;
      return {
        place: placeFor(this.options),
        key: hashText(snapshot.digest, digest),
        snapshot,
        isIntact
      };
    } catch (error) {
      this.warn(`it runs uncached, because ${messageOf(error)}`);
      return undefined;
    }
  }

  /** Claims the keys if the run turns out to be awaited. */
  *run(call: Call, flight: Flight<unknown>, keys: string[], work: () => unknown): Steps<Run> {
    const [watch, started] = [new Watch(call.place), performance.now()];
    let awaited = false;
    const end = this.state.begin(call.snapshot, () => awaited || flight.encloses);
    let value: unknown, seconds: number, conditions: Conditions, ending: Ending;
    try {
      // Some thenables start their work only when they are awaited.
      const start = (result = work()) => (isThenable(result) ? Promise.resolve(result) : result);
      value = flight.around(() => watch.around(start));
      if (isThenable(value)) {
        awaited = true;
        flight.claim(keys);
        value = yield value as Promise<unknown>;
      }
      seconds = (performance.now() - started) / 1000;
    } finally {
      conditions = watch.conditions(this.revision);
      const { fixed } = conditions;
      ending = attempt(() => end(awaited, fixed), { disturbed: 'a variable', inherited: {} });
    }
    const { disturbed, inherited } = ending;
    const changed = !attempt(() => call.isIntact(), false);
    const isSound = this.inherit(call.place, conditions, inherited);
    if (!changed && !disturbed) return { value, seconds, awaited, ...(isSound && { conditions }) };
    const cause = changed ? 'its arguments' : `\`${disturbed}\``;
    if (keys.length > 0)
      this.warn(`the result is not stored, because ${cause} changed while it ran`);
    return { value, seconds, awaited };
  }

  idOf(key: string): EntryId {
    return { group: this.group, key, variant: '0' };
  }

  entry(key: string, rest: Pick<NewEntry, 'kind' | 'label' | 'seconds' | 'details'>): NewEntry {
    return { ...this.idOf(key), owner: { source: '', name: this.name }, conditions: {}, ...rest };
  }

  warn(sentence: string): void {
    if (!this.said.has(sentence)) console.warn(`${this.name}: ${sentence}.`);
    this.said.add(sentence);
  }

  /** False if a variable holds something that was read from a file that has changed since. */
  private inherit(place: Place, { fixed }: Conditions, inherited: Outside): boolean {
    const unread = Object.fromEntries(
      Object.entries(inherited).filter(([name]) => !(name in fixed))
    );
    const isSound = areUnchanged(place, unread);
    if (isSound) reportReads(place.root, Object.keys(unread));
    else this.state.forget(Object.keys(unread));
    Object.assign(fixed, unread);
    return isSound;
  }
}

export function attempt<T>(work: () => T, fallback: T): T {
  try {
    return work();
  } catch {
    return fallback;
  }
}
