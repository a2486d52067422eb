/** What must still hold, outside variables, for a stored result to apply. */

import { AsyncLocalStorage } from 'node:async_hooks';
import path from 'node:path';
import { probeFiles, reportReads, watchReads, type Written } from '../agent/outside';
import { nameOf } from '../agent/outside/files';
import { hashText } from '../agent/values/hash';
import { ABSENT, type Outside } from '../protocol';
import { isCurrent, retrace, tracing, type Trail } from './nesting';
import type { Place } from './places';

export interface Conditions {
  /** What the function read, and the files that it made. */
  fixed: Outside;
  /** Files that it read and then changed, as they were before it first did so. */
  updated: Outside;
  /** The environment variables that `readVariable` gave it. */
  variables: Record<string, string | null>;
  /** The cached functions that it called. */
  trail: Trail;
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
  private readonly trail: Trail = { revisions: {}, pointers: {} };
  private readonly written: Written = new Map();

  constructor(private readonly place: Place) {}

  around<T>(work: () => T): T {
    const traced = () => tracing(this.place, this.trail, work);
    const watched = () => watchReads(this.place.root, this.reads, traced, this.written);
    return watches.run([...(watches.getStore() ?? []), this], watched);
  }

  /** A file that was only appended to is a log, and no condition. */
  conditions(ownRevision: string): Conditions {
    const { place, variables, trail } = this;
    const [fixed, written, updated] = [{ ...this.reads }, new Map(this.written), {} as Outside];
    for (const note of Object.keys(trail.revisions)) {
      const name = `file:${nameOf(place.root, place.cache.noteFile(note))}`;
      delete fixed[name];
      written.delete(name);
    }
    // Or else a recursive function would lose all of its entries to the refresh of one.
    delete trail.revisions[ownRevision];
    for (const [name, how] of written) {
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
    return { fixed, updated, variables, trail };
  }
}

/** If they do, whoever watches the call is told of them, as if the function had run. */
export function hold(place: Place, { fixed, updated, variables, trail }: Conditions): boolean {
  const isAsLeft = ([name, then]: [string, string]) => {
    const now = probe(place, name);
    return now !== ABSENT && discounted(place, name, now) === then;
  };
  const holds =
    Object.entries(variables).every(([name, then]) => readVariable(name) === then) &&
    isCurrent(place, trail) &&
    areUnchanged(place, fixed) &&
    Object.entries(updated).every(isAsLeft);
  if (!holds) return false;
  reportReads(place.root, Object.keys({ ...fixed, ...updated }));
  retrace(place, trail);
  return true;
}

export const areUnchanged = (place: Place, reads: Outside): boolean =>
  Object.entries(reads).every(([name, then]) => probe(place, name) === then);

const probe = ({ root }: Place, name: string): string => probeFiles(root, [name])[name] as string;

function discounted(place: Place, name: string, now: string): string {
  const [left, counted] = place.cache.note(noteFor(place, name))?.split(' ') ?? [];
  return left === hashText(now) && counted ? counted : hashText(now);
}

const noteFor = ({ root }: Place, name: string): string =>
  hashText(path.resolve(root, name.slice('file:'.length)));
