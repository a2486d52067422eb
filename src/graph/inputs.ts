/** Finds what a cell needs from the cells above it. */
import { EVERY_NAME } from '../protocol';
import { seemsToDraw, type Cell } from './cell';
import {
  baseName,
  GENERATORS,
  isFile,
  isListing,
  isType,
  isVariable,
  kindOf,
  subjectOf
} from './names';
import type { Node, Scope, Slot } from './node';
import type { Run, World } from './world';

/** Shared by the many cells that have nothing to list, as each keystroke surveys all cells. */
const NO_SLOTS: Scope = new Map();

/** What the cell reads, and what the functions among those read in turn. */
export function findArgs(cell: Cell, scope: Scope, world: World): Node['args'] {
  const { isolate } = cell.directives;
  const names = new Set(cell.analysis.reads);
  if (cell.analysis.readsAll) names.add(EVERY_NAME);
  const args = new Map<string, Slot | undefined>();
  for (const name of names) {
    if (name === EVERY_NAME) {
      for (const other of [...scope.keys(), ...world.live.keys()]) {
        if (isVariable(other) || isType(other)) names.add(other);
      }
    } else if (!isolate.includes(subjectOf(name))) {
      const slot = scope.get(name);
      args.set(name, slot);
      const live = world.live.get(name);
      const version = slot ? slot.version : live?.foreign ? live.version : undefined;
      version?.reaches.forEach(reached => names.add(reached));
      // The text knows of a function that has not run yet, and this cell may define it anew.
      for (const definer of [slot?.producer.cell, cell]) {
        definer?.analysis.deferredReads.get(name)?.forEach(reached => names.add(reached));
      }
    }
  }
  return args;
}

export function findExtras(cell: Cell, run: Run | undefined, scope: Scope, files: Scope) {
  if (run?.code === cell.code && run.mutated.size + run.reads.size === 0) return NO_SLOTS;
  const extras = new Map<string, Slot>();
  const add = (name: string, slot = scope.get(name)): void => {
    if (slot) extras.set(name, slot);
  };
  if (run?.code === cell.code) {
    for (const name of run.mutated) if (run.args.has(name)) add(name);
  } else {
    // New code's reads are not known yet, but a file that it names is a fair guess.
    for (const [name, slot] of files) if (cell.source.includes(baseName(name))) add(name, slot);
    for (const name of GENERATORS) if (scope.has(name) && seemsToDraw(cell)) add(name);
  }
  for (const name of run?.reads.keys() ?? []) {
    add(name);
    for (const [file, slot] of isFile(name) || isListing(name) ? files : []) {
      // A forecast may know the end of a path only.
      const mayBe = slot.pending && baseName(file) === baseName(name);
      if (mayBe || covers(name, file)) add(file, slot);
    }
  }
  return extras;
}

/** Whether writing the file can change an existence check, a listing or a glob. */
function covers(name: string, file: string): boolean {
  const [subject, path] = [subjectOf(name), subjectOf(file)];
  switch (kindOf(name)) {
    case 'exists':
    case 'size':
      return path === subject;
    case 'dir':
      return subject === '.' ? !path.includes('/') : path.startsWith(`${subject}/`);
    case 'glob':
      return (
        path.startsWith(subject.replace(/[*?[{].*/, '')) &&
        path.endsWith(subject.replace(/.*[*?\]}]/, ''))
      );
    default:
      return false;
  }
}

export function findCompanions(cell: Cell, run: Run | undefined, args: Node['args'], scope: Scope) {
  if (cell.analysis.changes.length === 0 && !run?.mutated.size) return NO_SLOTS;
  const companions = new Map<string, Slot>();
  for (const name of [...cell.analysis.changes, ...(run?.mutated ?? [])]) {
    for (const other of args.get(name)?.version?.links.keys() ?? []) {
      const slot = scope.get(other);
      if (slot && !args.has(other)) companions.set(other, slot);
    }
  }
  return companions;
}
