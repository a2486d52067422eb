/** Finds, computes and stores the results of one cached function. */

import { randomBytes } from 'node:crypto';
import { unobserved } from '../agent/outside';
import { digest, type Loaded, type Part, type Rejected } from '../agent/store';
import { messageOf } from '../agent/store/store';
import { decode, encodeParts, survey, TooLarge } from '../agent/values';
import { hashText } from '../agent/values/hash';
import { bind, describe } from './arguments';
import { hold, readVariable, type Conditions } from './conditions';
import { Flight, type Steps } from './flights';
import { follow } from './latest';
import { depend, expire, point, revise } from './nesting';
import { passOnWarnings, placeFor } from './places';
import { attempt, isThenable, type Call, type Run, type Subject } from './subject';
import type { Outcome } from './types';

export type Mode = 'cached' | 'refresh' | 'bypass';

interface Details {
  conditions: Conditions;
  /** A digest of the stored value. */
  content: string;
  awaited: boolean;
}

interface Answer extends Outcome<unknown> {
  /** To its entry. */
  pointer: string;
  awaited?: boolean;
}

/** How a call that waited for a run gets a copy of the result. */
type Share = (waiter: Call) => Answer | undefined;

const TOO_LARGE = 'it is over the size limit';
const NO_KEY = '0'.repeat(32);
/** A pointer to no entry, and unlike any other. */
const nowhere = (): string => `${NO_KEY} ${unobserved(() => randomBytes(16).toString('hex'))}`;

const computed = (
  { value, seconds }: Pick<Run, 'value' | 'seconds'>,
  pointer = nowhere()
): Answer => ({
  value,
  hit: false,
  ageMs: 0,
  durationMs: seconds * 1000,
  pointer
});

export class Results {
  /** The name of the pointer for the function as it was when first used. */
  private home?: string;
  /** The latest value if it has no entry. */
  private kept?: { pointer: string; value: unknown; digest: string };

  constructor(
    private readonly subject: Subject,
    private readonly ttlMs: number
  ) {}

  *get(mode: Mode, self: unknown, args: unknown[]): Steps<Outcome<unknown>> {
    const { subject } = this;
    const named = bind(subject.fn, self, args);
    const call = subject.prepare(named);
    const work = () => subject.fn.apply(self, args);
    let answer: Answer;
    if (!call) answer = yield* uncached(work);
    else if (mode === 'bypass')
      answer = computed(yield* subject.run(call, new Flight(true), [], work));
    else {
      const label = () => `${subject.name}(${describe(named)})`;
      if (mode === 'cached') depend(call.place, subject.revision);
      const found = mode === 'cached' ? this.load(call, this.ttlMs) : undefined;
      answer = found ?? (yield* this.compute(call, work, mode === 'refresh', label));
      expire(Date.now() - answer.ageMs + this.ttlMs);
    }
    if (mode !== 'bypass') this.remember(answer, call);
    if (call) passOnWarnings(call.place);
    // A hit gives a promise if a run does.
    if (answer.awaited && !subject.isAsync) yield Promise.resolve();
    const { value, hit, ageMs, durationMs } = answer;
    return { value, hit, ageMs, durationMs };
  }

  latest(): unknown {
    const { subject, kept } = this;
    const place = placeFor(subject.options);
    const snapshot = attempt(() => subject.snapshot(), undefined);
    const pointer = follow(place, (this.home ??= this.pointerName(snapshot?.own)), readVariable);
    const [, key, content] = /^([0-9a-f]{32}) (.*)/.exec(pointer ?? '') ?? [];
    const loaded = key ? place.cache.read(subject.idOf(key)) : undefined;
    if (loaded && 'entry' in loaded && (loaded.entry.details as Details).content === content) {
      return unobserved(() => decode(loaded.parts, { known: snapshot?.known }));
    }
    if (kept && kept.pointer === pointer && survey(kept.value).digest === kept.digest) {
      return kept.value;
    }
    throw new Error(`${subject.name} has no latest value. Call it first.`);
  }

  forgetLatest(): void {
    this.kept = undefined;
    this.point(nowhere());
  }

  private accept(call: Call, loaded: Loaded | Rejected, ttlMs: number): Answer | undefined {
    if (!('entry' in loaded)) return undefined;
    const { created, seconds, details } = loaded.entry;
    const { conditions, content, awaited } = details as Details;
    const ageMs = Math.max(0, Date.now() - created);
    if (ageMs >= ttlMs || !hold(call.place, conditions)) return undefined;
    return attempt(() => {
      const value = unobserved(() => decode(loaded.parts, call.snapshot));
      const pointer = `${call.key} ${content}`;
      return { value, hit: true, ageMs, durationMs: seconds * 1000, pointer, awaited };
    }, undefined);
  }

  private load(call: Call, ttlMs: number): Answer | undefined {
    return this.accept(call, call.place.cache.read(this.subject.idOf(call.key)), ttlMs);
  }

  private *compute(
    call: Call,
    work: () => unknown,
    refreshes: boolean,
    label: () => string
  ): Steps<Answer> {
    const { subject } = this;
    const key = `${call.place.cache.folder} ${subject.group} ${call.key}`;
    const flight = new Flight<Share | undefined>(refreshes);
    const other = flight.ahead(key);
    const shared = other && (yield* other.wait())?.(call);
    if (shared) return shared;
    const store = (run: Run): [Answer, Share | undefined] => {
      if (flight.lost().size > 0) return [computed(run), undefined];
      const { cache } = call.place;
      const replaced = refreshes ? cache.lookup(subject.group, call.key).entries : [];
      const [pointer, share] = run.conditions ? this.store(call, run, label(), flight) : [];
      // What this run was to replace must not be a hit.
      if (!pointer && refreshes) cache.remove([subject.idOf(call.key)]);
      if (replaced.some(({ details }) => !pointer?.endsWith((details as Details).content))) {
        revise(call.place, subject.revision);
      }
      return [computed(run, pointer), share];
    };
    function* steps() {
      return store(yield* subject.run(call, flight, [key], work));
    }
    return yield* flight.fly(steps());
  }

  private store(call: Call, run: Run, label: string, flight: Flight<unknown>): [string?, Share?] {
    const { subject } = this;
    const { cache } = call.place;
    let parts: Part[];
    try {
      const options = { known: call.snapshot.known, room: cache.limitBytes };
      parts = unobserved(() => encodeParts(run.value, options));
    } catch (error) {
      const cause = error instanceof TooLarge ? TOO_LARGE : messageOf(error);
      subject.warn(`the result is not stored, because ${cause}`);
      return [];
    }
    const content = hashText(parts.map(part => (part.digest ??= digest(part.data))));
    const details = { conditions: run.conditions, content, awaited: run.awaited };
    const entry = subject.entry(call.key, {
      kind: 'function',
      label,
      seconds: run.seconds,
      details
    });
    const written = cache.write(entry, parts);
    if ('entry' in written)
      return [`${call.key} ${content}`, waiter => this.load(waiter, Infinity)];
    if (written.refusal.kind === 'too-large') {
      subject.warn(`the result is not stored, because ${TOO_LARGE}`);
    }
    if (!flight.isAwaited) return [];
    const copy = (from: Uint8Array[]) => from.map(part => new Uint8Array(part));
    const [unsaved, copies] = [
      { ...entry, created: Date.now(), bytes: 0 },
      copy(parts.map(({ data }) => data))
    ];
    return [
      undefined,
      waiter => this.accept(waiter, { entry: unsaved, parts: copy(copies), digests: [] }, Infinity)
    ];
  }

  private remember({ pointer, value }: Answer, call?: Call): void {
    const keep = () => ({ pointer, value, digest: survey(value).digest });
    this.kept = pointer.startsWith(NO_KEY) ? attempt(keep, undefined) : undefined;
    this.point(pointer, call);
  }

  private point(pointer: string, call?: Call): void {
    const snapshot = call?.snapshot ?? attempt(() => this.subject.snapshot(), undefined);
    const name = this.pointerName(snapshot?.own);
    const place = call?.place ?? attempt(() => placeFor(this.subject.options), undefined);
    if (place) for (const one of new Set([name, (this.home ??= name)])) point(place, one, pointer);
  }

  private pointerName(state?: string): string {
    return hashText(this.subject.group, state);
  }
}

function* uncached(work: () => unknown): Steps<Answer> {
  const [started, result] = [performance.now(), work()];
  const value = isThenable(result) ? yield Promise.resolve(result) : result;
  return computed({ value, seconds: (performance.now() - started) / 1000 });
}
