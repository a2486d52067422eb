/** What both analysers record: uses of names, and how those that reach the top level add up. */

import { EVERY_NAME } from '../protocol';
import type { Analysis } from './types';

/**
 * One thing that code does through a name. A scope that has a variable of that name swallows the
 * use, so a parameter called `eval` is harmless. Uses that no scope may swallow have no name.
 */
export interface Use {
  kind:
    | 'read'
    | 'bind'
    | 'change'
    | 'touch'
    | 'writesFile'
    | 'readsAll'
    | 'definesAny'
    | 'configures'
    | 'unrestorable';
  name: string;
  /** How a `touch` uses the value, which file is written, or what is `unrestorable`. */
  label?: string;
}

/** An expression that leads into a variable's value: `rows[0].tags` is `rows` and `[].tags`. */
interface Path {
  name: string;
  steps: string;
}

/** `items` matches the calls that give a part of their receiver. Others give something new. */
export function pathIn(spelling: string, items: RegExp): Path | undefined {
  const [, name, rest = ''] = /^([^.[(]+)(.*)/.exec(spelling) ?? [];
  const steps = rest.replace(items, '[]');
  return name && !steps.includes('(') ? { name, steps } : undefined;
}

/** Marks a use in a branch, which one run that changed nothing does not show to be harmless. */
export function inBranch(use: Use): Use {
  const mayChange = use.kind === 'touch' || use.kind === 'change';
  const { label = '=' } = use;
  return mayChange && !isInBranch(label) ? { ...use, label: `${label}?` } : use;
}

export const isInBranch = (label: string): boolean => label.endsWith('?');

export const sorted = (names: Iterable<string>) => [...new Set(names)].sort();

/** Which variables may hold a part of which others, as `row` does after `for row in rows`. */
export class Aliases {
  private readonly sources = new Map<string, Set<string>>();

  /** It may also hold what its sources do. Of those themselves, only the ones that `count`. */
  add(alias: string, sources: string[], counts: (source: string) => boolean = () => true): void {
    const held = [...sources.filter(counts), ...sources.flatMap(source => this.of(source))];
    if (held.length) this.sources.set(alias, new Set([...this.of(alias), ...held]));
  }

  private of(alias: string): string[] {
    return [...(this.sources.get(alias) ?? [])];
  }

  /** A change through an alias may be a change to each of its sources. */
  touchedBy({ kind, name, label = '=' }: Use): Use[] {
    if (kind !== 'change' && kind !== 'touch') return [];
    return this.of(name).map(source => ({ kind: 'touch', name: source, label: `[]${label}` }));
  }
}

type Totals = Omit<Analysis, 'parsed' | 'code' | 'declares' | 'endsInExpression'>;

/** Adds up the uses at a cell's top level, in the order in which they run. */
export class Tally {
  private readonly reads = new Set<string>();
  private readonly binds = new Set<string>();
  private readonly changes = new Set<string>();
  private readonly touches = new Map<string, Set<string>>();
  private readonly fileWrites = new Set<string>();
  private readonly flags = { readsAll: false, definesAny: false, configures: false };
  private unrestorable?: string;
  private readonly aliases = new Aliases();
  /** The bodies of the functions and classes that the cell defines, by name. */
  private readonly bodies = new Map<string, Use[]>();
  /** For each of those, the names in it that the cell had not bound by then. */
  private readonly outerNames = new Map<string, Set<string>>();
  private readonly used = new Set<string>();

  /** `isOwn` tells whether the cell has certainly bound a name by now. */
  constructor(private readonly isOwn: (name: string) => boolean) {}

  /** Reading one of the cell's functions may call it, and so counts the uses in its body too. */
  add(first: Use): void {
    const entered = new Set<string>();
    const queue = [first];
    for (const use of queue) {
      this.count(use);
      for (const touch of this.aliases.touchedBy(use)) this.countOuter(touch);
      const mayReadAll = use.kind === 'readsAll' && !this.isOwn(use.name);
      const names = mayReadAll ? this.bodies.keys() : use.kind === 'read' ? [use.name] : [];
      for (const name of names) {
        if (entered.has(name)) continue;
        entered.add(name);
        this.used.add(name);
        for (const inner of this.bodies.get(name) ?? []) queue.push(inner);
      }
    }
  }

  /** Holds back a body's uses until its name is read, unless earlier code may call it later. */
  defer(name: string, body: Use[]): void {
    this.bodies.set(name, [...(this.bodies.get(name) ?? []), ...body]);
    const outer = this.outerNames.get(name) ?? new Set();
    for (const use of body.filter(use => !this.isOwn(use.name))) {
      if (use.kind === 'read') outer.add(use.name);
      if (use.kind === 'readsAll') outer.add(EVERY_NAME);
    }
    this.outerNames.set(name, outer);
    if (this.used.has(name) || this.flags.readsAll) for (const use of body) this.add(use);
  }

  alias(name: string, sources: string[]): void {
    this.aliases.add(name, sources, source => !this.isOwn(source));
  }

  totals(defines: Iterable<string>): Totals {
    const certain = new Set(defines);
    const labels = (name: string) => [name, sorted(this.touches.get(name) ?? [])] as const;
    return {
      ...this.flags,
      ...(this.unrestorable && { unrestorable: this.unrestorable }),
      reads: sorted(this.reads),
      deferredReads: new Map([...this.bodies.keys()].map(name => [name, this.readsOfCall(name)])),
      defines: sorted(certain),
      mayDefine: sorted(this.binds).filter(name => !certain.has(name)),
      changes: sorted(this.changes),
      fileWrites: sorted(this.fileWrites),
      touches: Object.fromEntries(sorted(this.touches.keys()).map(labels))
    };
  }

  private readsOfCall(name: string): string[] {
    const called = new Set([name]);
    for (const each of called) {
      for (const use of this.bodies.get(each) ?? []) if (use.kind === 'read') called.add(use.name);
    }
    return sorted([...called].flatMap(each => [...(this.outerNames.get(each) ?? [])]));
  }

  private count(use: Use): void {
    if (use.kind === 'bind') this.binds.add(use.name);
    else if (!this.isOwn(use.name)) this.countOuter(use);
  }

  private countOuter({ kind, name, label = '' }: Use): void {
    if (kind === 'read') this.reads.add(name);
    else if (kind === 'change') this.changes.add(name);
    else if (kind === 'touch') this.touches.set(name, new Set(this.touches.get(name)).add(label));
    else if (kind === 'writesFile') this.fileWrites.add(name || label);
    else if (kind === 'unrestorable') this.unrestorable ??= label;
    else if (kind !== 'bind') this.flags[kind] = true;
  }
}
