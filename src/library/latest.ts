/**
 * Pointers to the entry that a function returned last.
 *
 * A pointer is a note in the cache folder, so that other processes see it, and so that reading it
 * is a file read: a condition of whoever reads it. In a notebook, or when the folder fails, it
 * is an environment variable too. That comes first, because cells restore and rewind the
 * environment.
 */

import { reportReads } from '../agent/outside';
import { notebookFolder, type Place } from './places';

const PREFIX = 'RECELL_LATEST_';

const variableFor = (name: string): string => PREFIX + name.toUpperCase();

// A script that a notebook started goes by the folder, like any other.
for (const name of notebookFolder() ? [] : Object.keys(process.env)) {
  if (name.startsWith(PREFIX)) delete process.env[name];
}

export function point({ cache }: Place, name: string, pointer: string): void {
  const variable = variableFor(name);
  if (!cache.setNote(name, pointer) || notebookFolder()) process.env[variable] = pointer;
  else delete process.env[variable];
}

export function follow(
  { cache, root }: Place,
  name: string,
  readVariable: (name: string) => string | null
): string | undefined {
  const pointer = readVariable(variableFor(name));
  if (pointer) return pointer;
  reportReads(root, [`file:${cache.noteFile(name)}`]);
  return cache.note(name);
}
