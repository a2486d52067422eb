/**
 * What a run learns of the cached functions that it calls, so that a hit can stand in for them.
 *
 * A function's revision is the time at which one of its stored results was last replaced by another,
 * or deleted. It is a note in the cache folder, and so a file to the cells that call the function.
 */

import { AsyncLocalStorage } from 'node:async_hooks';
import { fileListeners, unobserved, type Access } from '../agent/outside/observers';
import * as latest from './latest';
import type { Place } from './places';

export interface Trail {
  /** By the name of the note. */
  revisions: Record<string, number>;
  pointers: Record<string, string>;
  /** When the first `ttl` ends, in milliseconds since the epoch. */
  expires?: number;
}

const enclosing = new AsyncLocalStorage<{ folder: string; trail: Trail }[]>();

export const tracing = <T>({ cache }: Place, trail: Trail, work: () => T): T =>
  enclosing.run([...(enclosing.getStore() ?? []), { folder: cache.folder, trail }], work);

/** Makes the enclosing runs and the running cell depend on a function's revision. */
export function depend(place: Place, name: string): void {
  announce('read', place, name);
  for (const { revisions } of trailsIn(place)) revisions[name] ??= revisionOf(place, name);
}

export function revise(place: Place, name: string): void {
  const revision = Math.max(Date.now(), revisionOf(place, name) + 1);
  announce('write', place, name);
  place.cache.setNote(name, String(revision));
  for (const { revisions } of trailsIn(place)) revisions[name] = revision;
}

export function point(place: Place, name: string, pointer: string): void {
  latest.point(place, name, pointer);
  for (const { pointers } of trailsIn(place)) pointers[name] = pointer;
}

export function expire(when = Infinity): void {
  for (const { trail } of enclosing.getStore() ?? []) {
    if (when < (trail.expires ?? Infinity)) trail.expires = when;
  }
}

/** A teammate's entry may have seen a later revision than this folder has. */
export const isCurrent = (place: Place, { revisions, expires = Infinity }: Trail): boolean =>
  Date.now() < expires &&
  Object.entries(revisions).every(([name, seen]) => revisionOf(place, name) <= seen);

export function retrace(place: Place, { revisions, pointers, expires }: Trail): void {
  for (const name of Object.keys(revisions)) depend(place, name);
  for (const [name, pointer] of Object.entries(pointers)) point(place, name, pointer);
  expire(expires);
}

const revisionOf = ({ cache }: Place, name: string): number => Number(cache.note(name) ?? 0);

const trailsIn = ({ cache }: Place): Trail[] =>
  (enclosing.getStore() ?? []).flatMap(one => (one.folder === cache.folder ? one.trail : []));

function announce(access: Access, { cache }: Place, name: string): void {
  for (const listener of fileListeners()) {
    unobserved(() => listener.file(access, cache.noteFile(name)));
  }
}
