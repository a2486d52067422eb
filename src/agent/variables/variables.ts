/** The agent's record of every variable, and the search for what has changed. */
import { types } from 'node:util';
import { EVERY_NAME, type CellFacts, type Value, type Values } from '../../protocol';
import { hashText } from '../values/hash';
import { differs, Looker, type Look, type Making, type Mark } from './look';
import type { Namespace } from './namespace';
import { Shelf, type Shelved } from './shelf';

/** Up to this size, a value is looked at again on the least suspicion. */
const SMALL_BYTES = 1 << 16;

interface Variable extends Omit<Value, 'links'> {
  value: unknown;
  bytes: number;
  links: Map<string, string>;
  /** A restored value is not walked until its parts are needed. */
  look: Look | (() => Look);
}

export interface Search {
  looker: Looker;
  /** Variables that were bound, even if they hold what they held. */
  bound?: Iterable<string>;
  /** Variables that may have changed in place. */
  suspects?: Iterable<string>;
  /** Variables whose parts the changed ones may have taken. */
  sources?: string[];
  /** The compiler's declarations before the change; without them nothing is shelved. */
  declarations?: string;
}

export interface Changes {
  bound: string[];
  mutated: string[];
  held: string[];
  values: Values;
}

export class Variables {
  private readonly known = new Map<string, Variable>();
  private readonly marks = new WeakMap<object, Mark>();
  private readonly shelf = new Shelf();

  constructor(readonly namespace: Namespace) {}

  looker(making?: Making, digests?: Map<object, string>): Looker {
    return new Looker(this.marks, making, digests);
  }

  get names(): string[] {
    return [...this.known.keys()];
  }

  small(names: string[] = this.names): string[] {
    return names.filter(name => (this.known.get(name)?.bytes ?? Infinity) <= SMALL_BYTES);
  }

  neighbours(names: string[]): string[] {
    return names.flatMap(name => [...(this.known.get(name)?.links.keys() ?? [])]);
  }

  describe(names: Iterable<string>): Values {
    const entries = [...names].map((name): [string, Value | null] => {
      const variable = this.known.get(name);
      if (!variable) return [name, null];
      const { fingerprint, nature, reaches, binds, links } = variable;
      return [name, { fingerprint, nature, reaches, binds, links: Object.fromEntries(links) }];
    });
    return Object.fromEntries(entries);
  }

  /** The fingerprints of these variables, and of all that their code reaches in turn. */
  reached(first: Iterable<string>): [string, string | undefined][] {
    const names = new Set(first);
    for (const name of names) {
      const further = name === EVERY_NAME ? this.names : this.known.get(name)?.reaches;
      further?.forEach(one => names.add(one));
    }
    return [...names].sort().map(name => [name, this.known.get(name)?.fingerprint]);
  }

  /** How a variable was when last seen. */
  lookOf(name: string): Look | undefined {
    const variable = this.known.get(name);
    if (typeof variable?.look === 'function') variable.look = variable.look();
    return variable?.look;
  }

  looksOf(names: string[]): Map<string, Look> {
    return new Map(
      names.filter(name => this.known.has(name)).map(name => [name, this.lookOf(name) as Look])
    );
  }

  /** Stamps anew what a cell may have used up. */
  restamp({ args, query }: CellFacts, { origin, within = [] }: Making): void {
    const used = args.flatMap(name => this.lookOf(name)?.opaque ?? []);
    const worn = used.filter(([, nature]) => nature === 'iterator' || !query).map(([part]) => part);
    for (const part of new Set(worn)) {
      const mark = this.marks.get(part) as Mark;
      mark.stamp = hashText(origin, mark.stamp);
      if (types.isWeakMap(part)) mark.behind = [...new Set([...mark.behind, ...within])];
    }
  }

  /** Brings the record up to date. Every binding is compared, but only suspects are hashed. */
  update({
    looker,
    bound: claimed = [],
    suspects = [],
    sources = [],
    declarations
  }: Search): Changes {
    const present = this.namespace.read();
    const bound = this.findBound(present, claimed);
    const after = this.findMutated(looker, suspects);
    const changed = new Map(after);
    for (const name of [...bound].sort()) {
      if (present.has(name)) changed.set(name, looker.look(name, present.get(name)));
      else changed.delete(name);
    }
    const holds = (name: string): boolean => {
      const { parts = [] } = this.lookOf(name) ?? {};
      return [...changed.values()].some(look => looker.shared(parts, look.parts).length > 0);
    };
    const hasParts = [...changed.values()].some(({ parts }) => parts.length > 0);
    const held = hasParts ? sources.filter(holds) : [];
    const related = [...held, ...after.keys()];
    const others = new Set([...changed.keys(), ...related, ...this.neighbours(related)]);
    for (const name of bound) {
      if (declarations !== undefined && !after.has(name) && !held.includes(name))
        this.shelve(name, declarations);
    }
    for (const name of [...bound, ...after.keys()]) this.forget(name);
    for (const [name, look] of changed) this.known.set(name, { ...look, look, links: new Map() });
    for (const name of changed.keys()) this.link(name, others, looker, changed);
    const values = this.describe([...bound, ...after.keys()]);
    return { bound: [...bound].sort(), mutated: [...after.keys()].sort(), held, values };
  }

  /** Records restored values, which are bound already, on the word of their entry. */
  adopt(values: Values, held: string[], bytes: number, looker: Looker, declarations: string): void {
    const present = this.namespace.read();
    for (const name of Object.keys(values))
      if (!held.includes(name)) this.shelve(name, declarations);
    for (const name of Object.keys(values)) this.forget(name);
    for (const [name, described] of Object.entries(values)) {
      const value = present.get(name);
      const look = () => this.looker(undefined, looker.digests).look(name, value);
      if (described) this.known.set(name, { ...described, value, bytes, look, links: new Map() });
    }
    for (const [name, described] of Object.entries(values)) {
      for (const [other, link] of Object.entries(described?.links ?? {}))
        this.connect(name, other, link);
    }
  }

  /** Binds a shelved value, if it is intact, and returns it. Null removes the variable. */
  place(name: string, fingerprint: string | null, declarations: string): Shelved | undefined {
    const item = fingerprint === null ? undefined : this.shelf.take(name, fingerprint);
    const look = item && this.looker().look(name, item.value);
    if (fingerprint !== null && look?.fingerprint !== fingerprint) return undefined;
    this.shelve(name, declarations);
    this.forget(name);
    if (look) {
      this.namespace.set(name, look.value);
      this.known.set(name, { ...look, look, links: new Map() });
    } else this.namespace.delete(name);
    return item;
  }

  private findBound(present: Map<string, unknown>, claimed: Iterable<string>): Set<string> {
    const bound = new Set([...claimed].filter(name => present.has(name)));
    for (const name of this.known.keys()) if (!present.has(name)) bound.add(name);
    for (const [name, value] of present) {
      const variable = this.known.get(name);
      if (!variable || !Object.is(variable.value, value)) bound.add(name);
    }
    return bound;
  }

  private findMutated(looker: Looker, first: Iterable<string>): Map<string, Look> {
    const after = new Map<string, Look>();
    const suspects = new Set(first);
    for (const name of suspects) {
      const variable = this.known.get(name);
      if (!variable || (variable.nature === 'constant' && typeof variable.value !== 'object'))
        continue;
      const now = looker.look(name, variable.value);
      const { look, fingerprint, links } = variable;
      if (typeof look === 'function' ? fingerprint === now.fingerprint : !differs(look, now)) {
        Object.assign(variable, { look: now, bytes: now.bytes });
        continue;
      }
      after.set(name, now);
      for (const other of links.keys()) suspects.add(other);
    }
    return after;
  }

  private link(
    name: string,
    others: Set<string>,
    looker: Looker,
    changed: Map<string, Look>
  ): void {
    const { parts } = changed.get(name) as Look;
    for (const other of parts.length > 0 ? others : []) {
      if (other === name || (changed.has(other) && other < name)) continue;
      const theirs = this.lookOf(other)?.parts ?? [];
      const link = name < other ? looker.link(parts, theirs) : looker.link(theirs, parts);
      if (link) this.connect(name, other, link);
    }
  }

  private connect(name: string, other: string, link: string): void {
    if (!this.known.has(other)) return;
    this.known.get(name)?.links.set(other, link);
    this.known.get(other)?.links.set(name, link);
  }

  /** What shares nothing when it is shelved shares nothing when it comes back. */
  private shelve(name: string, declarations: string): void {
    const variable = this.known.get(name);
    if (!variable || variable.links.size > 0 || !['constant', 'data'].includes(variable.nature))
      return;
    const { fingerprint, value, bytes } = variable;
    this.shelf.put(name, fingerprint, { value, bytes, declarations });
  }

  private forget(name: string): void {
    for (const other of this.neighbours([name])) this.known.get(other)?.links.delete(name);
    this.known.delete(name);
  }
}
