/** What must still hold of files and of other functions' latest values for a result to apply. */

import { AsyncLocalStorage } from 'node:async_hooks';
import path from 'node:path';
import { probeFiles, reportReads, watchReads, type Written } from '../agent/outside';
import { hashText } from '../agent/values/hash';
import { ABSENT, type Outside } from '../protocol';
import type { Place } from './places';

export interface Conditions {
  /** What the function read, and the files that it made. */
  fixed: Outside;
  /** Files that it read and then changed, as they were before it first did so. */
  updated: Outside;
  /** The environment variables that `readVariable` gave it. */
  variables: Record<string, string | null>;
}

const watches = new AsyncLocalStorage<Watch[]>();

/** Reads an environment variable, and makes it a condition of each enclosing run. */
export function readVariable(name: string): string | null {
  const value = process.env[name] ?? null;
  for (const { variables } of watches.getStore() ?? []) {
    if (!(name in variables)) variables[name] = value;
  }
  return value;
}

export class Watch {
  readonly variables: Conditions['variables'] = {};
  private readonly reads: Outside = {};
  private readonly written: Written = new Map();

  constructor(private readonly place: Place) {}

  around<T>(work: () => T): T {
    const watched = () => watchReads(this.place.root, this.reads, work, this.written);
    return watches.run([...(watches.getStore() ?? []), this], watched);
  }

  /** A file that was only appended to is a log, and no condition. */
  conditions(): Conditions {
    const { place, variables } = this;
    const [fixed, updated] = [{ ...this.reads }, {} as Outside];
    for (const [name, how] of this.written) {
      const existence = name.replace('file:', 'exists:');
      const isMade = how === 'rewritten' && fixed[existence] === ABSENT;
      const before = fixed[name] ?? (isMade ? ABSENT : undefined);
      delete fixed[name];
      delete fixed[existence];
      if (before === undefined && how === 'appended') continue;
      const after = probe(place, name);
      if (before === undefined || after === ABSENT) fixed[name] = after;
      else {
        updated[name] = discounted(place, name, before);
        place.cache.setNote(noteFor(place, name), `${hashText(after)} ${updated[name]}`);
      }
    }
    return { fixed, updated, variables };
  }
}

/** If they do, whoever watches the call is told of them, as if the function had run. */
export function hold(place: Place, { fixed, updated, variables }: Conditions): boolean {
  const isAsLeft = ([name, then]: [string, string]) => {
    const now = probe(place, name);
    return now !== ABSENT && discounted(place, name, now) === then;
  };
  const holds =
    Object.entries(variables).every(([name, then]) => readVariable(name) === then) &&
    Object.entries(fixed).every(([name, then]) => probe(place, name) === then) &&
    Object.entries(updated).every(isAsLeft);
  if (holds) reportReads(place.root, Object.keys({ ...fixed, ...updated }));
  return holds;
}

const probe = ({ root }: Place, name: string): string => probeFiles(root, [name])[name] as string;

function discounted(place: Place, name: string, now: string): string {
  const [left, counted] = place.cache.note(noteFor(place, name))?.split(' ') ?? [];
  return left === hashText(now) && counted ? counted : hashText(now);
}

const noteFor = ({ root }: Place, name: string): string =>
  hashText(path.resolve(root, name.slice('file:'.length)));
