/** Python's scopes. Each passes the uses that it does not swallow to the one around it. */

import { Aliases, inBranch, Tally, type Use } from '../uses';

/** The names that are bound on every path to a point; undefined if no path leads there. */
type Bound = Set<string> | undefined;

function meet(paths: Bound[]): Bound {
  const [first, ...others] = paths.filter(path => path !== undefined);
  return first && new Set([...first].filter(name => others.every(other => other.has(name))));
}

export abstract class Scope {
  protected bound = new Set<string>();
  private reachable = true;
  private breaks: Bound[] = [];
  private openChoices = 0;

  abstract use(use: Use): void;
  abstract bind(name: string): void;
  /** Notes that `name` may hold a part of each source. */
  abstract alias(name: string, sources: string[]): void;
  /** Takes the uses in the body of a function or class that is bound to `name`. */
  abstract defer(name: string, body: Use[]): void;

  /** Takes a use from a scope inside this one. */
  useFromInside(use: Use): void {
    this.use(use);
  }

  read(name: string): void {
    this.use({ kind: 'read', name });
  }

  /** Notes something that holds whatever the names around it mean. */
  flag(kind: Use['kind'], label?: string): void {
    this.use({ kind, name: '', label });
  }

  /** Follows code of which exactly one branch runs. */
  either(...branches: (() => void)[]): void {
    const { bound, reachable } = this;
    const ends = branches.map(branch => {
      this.bound = new Set(bound);
      this.reachable = reachable;
      branch();
      return this.here();
    });
    this.resume(meet(ends), bound);
  }

  /** As `either`, where values choose the branch. */
  choose(...branches: (() => void)[]): void {
    this.openChoices++;
    this.either(...branches);
    this.openChoices--;
  }

  /** Notes a `change` or a `touch`. */
  forecast(use: Use): void {
    this.use(this.openChoices > 0 ? inBranch(use) : use);
  }

  /** Follows code that may not run, or not to its end. */
  maybe(branch: () => void): void {
    this.either(branch, () => {});
  }

  /** `exit` follows the way out that is not a `break`. */
  loop(body: () => void, exit: () => void): void {
    const outerBreaks = this.breaks;
    const breaks: Bound[] = (this.breaks = []);
    this.maybe(body);
    this.breaks = outerBreaks;
    exit();
    this.resume(meet([this.here(), ...breaks]), this.bound);
  }

  /** `cleanup` may start anywhere in `body`, and what either binds is bound after both. */
  finally(body: () => void, cleanup: () => void): void {
    const { reachable } = this;
    const before = new Set(this.bound);
    body();
    const after = this.here();
    this.bound = before;
    this.reachable = reachable;
    cleanup();
    this.resume(after && this.here() && new Set([...after, ...this.bound]), this.bound);
  }

  /** Binds a name for the length of `body` only, as `except ... as name` does. */
  bindDuring(name: string, body: () => void): void {
    const wasBound = this.bound.has(name);
    this.bind(name);
    body();
    if (!wasBound) for (const path of [this.bound, ...this.breaks]) path?.delete(name);
  }

  /** Ends the present path. */
  jump(isBreak = false): void {
    if (isBreak) this.breaks.push(this.here());
    this.reachable = false;
  }

  private here(): Bound {
    return this.reachable ? new Set(this.bound) : undefined;
  }

  private resume(path: Bound, otherwise: Set<string>): void {
    this.reachable = path !== undefined;
    this.bound = path ?? otherwise;
  }
}

export class CellScope extends Scope {
  private readonly tally = new Tally(name => this.bound.has(name));

  use(use: Use): void {
    this.tally.add(use);
  }

  bind(name: string): void {
    this.use({ kind: 'bind', name });
    this.bound.add(name);
  }

  alias(name: string, sources: string[]): void {
    this.tally.alias(name, sources);
  }

  defer(name: string, body: Use[]): void {
    this.tally.defer(name, body);
  }

  totals() {
    return this.tally.totals(this.bound);
  }
}

/** A use of a name declared `global`, which skips the scopes between. */
type InnerUse = Use & { global?: boolean };

abstract class InnerScope extends Scope {
  readonly globals = new Set<string>();
  readonly nonlocals = new Set<string>();
}

export class FunctionScope extends InnerScope {
  private readonly uses: InnerUse[] = [];
  private readonly locals = new Set<string>();
  private readonly aliases = new Aliases();

  use(use: Use): void {
    this.uses.push(use, ...this.aliases.touchedBy(use));
  }

  bind(name: string): void {
    if (this.globals.has(name)) this.use({ kind: 'bind', name });
    else if (!this.nonlocals.has(name)) this.locals.add(name);
  }

  alias(name: string, sources: string[]): void {
    this.aliases.add(name, sources);
  }

  defer(_name: string, body: Use[]): void {
    for (const use of body) this.use(use);
  }

  /** A name bound anywhere in a function is local in all of it, so this must wait for its end. */
  freeUses(): Use[] {
    return this.uses
      .filter(use => use.global || !this.locals.has(use.name))
      .map(use => (this.globals.has(use.name) ? { ...use, global: true } : use));
  }
}

export class ComprehensionScope extends FunctionScope {
  /** The names of its `:=`, which belong to the scope around it. */
  readonly assigned = new Set<string>();

  /** A name that `:=` has certainly bound by now is no read of an earlier value. */
  override use(use: Use): void {
    if (!this.bound.has(use.name)) super.use(use);
  }

  assign(name: string): void {
    this.assigned.add(name);
    this.bound.add(name);
  }
}

/** A class body runs at once, and reads from outside whatever it has not bound yet. */
export class ClassScope extends InnerScope {
  /** The uses in its methods. */
  readonly deferred: Use[] = [];
  private readonly methods = new Map<string, Use[]>();
  private readonly attributes = new Set<string>();
  private readonly readFromOutside = new Set<string>();

  constructor(
    private readonly parent: Scope,
    private readonly name: string
  ) {
    super();
    this.bound = new Set(['__module__', '__qualname__']);
  }

  use(use: Use): void {
    const called = use.kind === 'read' ? this.methods.get(use.name) : undefined;
    for (const inner of called ?? []) this.useFromInside(inner);
    if (this.bound.has(use.name)) return;
    if (use.kind === 'read') this.readFromOutside.add(use.name);
    const global = this.globals.has(use.name) || this.attributes.has(use.name);
    this.useFromInside({ ...use, global });
  }

  override useFromInside(use: InnerUse): void {
    if (use.name !== '__class__') this.parent.useFromInside(this.mangle(use));
  }

  bind(name: string): void {
    if (this.globals.has(name)) return this.use({ kind: 'bind', name });
    if (this.nonlocals.has(name)) return;
    this.attributes.add(name);
    // An attribute that is not bound yet is looked up among the globals, past any function.
    if (this.readFromOutside.has(name)) this.read(name);
    this.bound.add(name);
  }

  /** After `del`, the name means the global again. */
  unbind(name: string): void {
    this.bound.delete(name);
  }

  alias(): void {}

  defer(name: string, body: Use[]): void {
    this.methods.set(name, body);
    for (const use of body) if (use.name !== '__class__') this.deferred.push(this.mangle(use));
  }

  /** Inside `class Box`, `__size` means `_Box__size`. */
  private mangle(use: Use): Use {
    const prefix = this.name.replace(/^_+/, '');
    const isPrivate = prefix && use.name.startsWith('__') && !use.name.endsWith('__');
    return isPrivate ? { ...use, name: `_${prefix}${use.name}` } : use;
  }
}

export const isInner = (scope: Scope): scope is InnerScope => scope instanceof InnerScope;
