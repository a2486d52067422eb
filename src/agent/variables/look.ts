/** One look at a value, and what two looks have in common. */
import { randomUUID } from 'node:crypto';
import { types } from 'node:util';
import { EVERY_NAME, type Nature, type Value } from '../../protocol';
import { digest } from '../store';
import { hash, hashText } from '../values/hash';
import { isObject } from '../values/origins';
import type { Part } from '../values/walk';

export interface Look extends Omit<Value, 'links'> {
  value: unknown;
  /** A measure of what looking again costs. */
  bytes: number;
  /** In the order in which the fingerprint met them. */
  parts: Part[];
  states: ReadonlyMap<object, unknown[]>;
  opaque: [object, Nature][];
}

/** What is known of an object that cannot be hashed. */
export interface Mark {
  stamp: string;
  /** The values that it may draw on out of sight. */
  behind: unknown[];
}

/** How the unhashable objects that have no mark yet came about. */
export interface Making {
  /** Goes into their stamps. */
  origin: string;
  /** The objects that the cell was given, and those that it bound. */
  within?: unknown[];
}

/** Looks at values while no code runs, and so at each of them, and each buffer, only once. */
export class Looker {
  private readonly looks = new Map<unknown, Look>();
  private readonly positions = new Map<Part[], Map<Part, number>>();

  constructor(
    private readonly marks: WeakMap<object, Mark>,
    private readonly making: Making = { origin: randomUUID() },
    readonly digests = new Map<object, string>()
  ) {}

  look(name: string, value: unknown): Look {
    const look = this.looks.get(value) ?? this.lookAnew(name, value);
    if (isObject(value)) this.looks.set(value, look);
    return look;
  }

  /** The positions of the parts that two values share, in pairs, in the order of the first. */
  shared(first: Part[], second: Part[]): number[] {
    if (first.length === 0 || second.length === 0) return [];
    const [ofFirst, ofSecond] = [this.positions.get(first), this.positions.get(second)];
    const swap = ofFirst && (!ofSecond || second.length < first.length);
    const index = swap ? ofFirst : (ofSecond ?? this.index(second));
    const pairs: [number, number][] = [];
    (swap ? second : first).forEach((part, at) => {
      const other = index.get(part);
      if (other !== undefined) pairs.push(swap ? [other, at] : [at, other]);
    });
    return (swap ? pairs.sort((a, b) => a[0] - b[0]) : pairs).flat();
  }

  link(first: Part[], second: Part[]): string | undefined {
    const pairs = this.shared(first, second);
    return pairs.length > 0 ? digest(new Uint8Array(Uint32Array.from(pairs).buffer)) : undefined;
  }

  private index(parts: Part[]): Map<Part, number> {
    const positions = new Map(parts.map((part, at) => [part, at]));
    this.positions.set(parts, positions);
    return positions;
  }

  /** Nothing shows what a builtin iterator goes through, or which `this` an arrow function has. */
  private markFor(part: object, nature: Nature, name: string, position: number): Mark {
    const { origin, within = [] } = this.making;
    const conceals = nature === 'iterator' && !types.isGeneratorObject(part);
    return { stamp: hashText(origin, name, position), behind: conceals ? within : [] };
  }

  private lookAnew(name: string, value: unknown): Look {
    const opaque: Look['opaque'] = [];
    const stampOf = (part: object, nature: Nature, position: number): string => {
      opaque.push([part, nature]);
      const mark = this.marks.get(part) ?? this.markFor(part, nature, name, position);
      this.marks.set(part, mark);
      return mark.stamp;
    };
    const behind = (part: object) => this.marks.get(part)?.behind ?? [];
    try {
      const { fingerprint, bytes, walk } = hash(value, {
        stampOf,
        behind,
        digests: this.digests,
        settled: true
      });
      const { nature, parts, states, positions } = walk;
      this.positions.set(parts, positions);
      const names = { reaches: [...walk.reaches].sort(), binds: [...walk.binds].sort() };
      return { value, fingerprint, nature, ...names, bytes, parts, states, opaque };
    } catch (error) {
      if (!isObject(value)) throw error;
      // It has more parts than a Map can hold, or defeats the walk in some other way.
      opaque.length = 0;
      const fingerprint = stampOf(value, 'iterator', 0);
      const unknown = { reaches: [EVERY_NAME], binds: [], bytes: Infinity, states: new Map() };
      return { value, fingerprint, nature: 'iterator', ...unknown, parts: [value], opaque };
    }
  }
}

/** A part that was replaced by an equal one counts too. */
export function differs(before: Look, now: Look): boolean {
  if (before.fingerprint !== now.fingerprint || before.parts.length !== now.parts.length)
    return true;
  return before.parts.some((part, at) => part !== now.parts[at]);
}
