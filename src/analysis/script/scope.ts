import { Aliases, inBranch, type Use } from '../uses';

/** A use that only the compiler makes: of a type, or of a value's type as in `typeof x`. */
interface Mention {
  kind: 'type' | 'typeof';
  name: string;
}

export type ScriptUse = Use | Mention;

export const isRunTime = (use: ScriptUse): use is Use =>
  use.kind !== 'type' && use.kind !== 'typeof';

/** Declarations are hoisted, so a scope collects all its uses and sorts them out at its end. */
export class Scope {
  readonly values = new Set<string>();
  readonly types = new Set<string>();
  readonly uses: ScriptUse[] = [];
  private readonly aliases = new Aliases();

  /** A scope with no parent is a function's, and holds the `var`s of the blocks in it. */
  constructor(private readonly parent?: Scope) {}

  get functionScope(): Scope {
    return this.parent?.functionScope ?? this;
  }

  use(use: ScriptUse): void {
    this.uses.push(use);
    if (isRunTime(use)) this.uses.push(...this.aliases.touchedBy(use));
  }

  /** Notes that `name` may hold a part of each source. */
  alias(name: string, sources: string[]): void {
    this.aliases.add(name, sources);
  }

  /** Follows code in a scope inside this one. */
  nest(kind: 'block' | 'branch' | 'function', visit: (inner: Scope) => void): void {
    const inner = new Scope(kind === 'function' ? undefined : this);
    visit(inner);
    for (const use of inner.uses) {
      if (!inner.declares(use)) this.use(kind === 'branch' && isRunTime(use) ? inBranch(use) : use);
    }
  }

  declares({ kind, name }: ScriptUse): boolean {
    return (kind === 'type' ? this.types : this.values).has(name);
  }
}
