export type Language = 'python' | 'typescript' | 'javascript';

/** The options of `@cacheable`. */
export interface Cacheable {
  /** Unset when the comment leaves it to the `refreshDefault` setting. */
  refresh?: boolean;
  reset: boolean;
  ttl?: { seconds: number; text: string };
  salt?: string;
  files: string[];
  unless?: string;
  label?: string;
}

export interface Directives {
  /** Whether the cell holds any directive, valid or not. */
  present: boolean;
  /** Unset when the cell is not marked, or when any directive has a problem. */
  cacheable?: Cacheable;
  isolate: string[];
  manual: boolean;
  uncached: boolean;
  /** One sentence per mistake, naming it and the valid choices. */
  problems: string[];
}

/** Something that only the compiler knows: an interface, an annotation, a `@module` cell. */
export interface Declaration {
  /** The declaration's text without comments and layout; empty for an inferred type. */
  signature: string;
  /** The other declarations that it mentions, as `type:` names. */
  reaches: string[];
  /** Whether it shapes the code that runs (a const enum, a module), and so belongs in keys. */
  inlined: boolean;
}

/** What a cell's text says. Lists are sorted and free of repeats. */
export interface Analysis {
  /** False for a cell with a syntax error, whose other fields are cautious guesses. */
  parsed: boolean;
  /** The code without comments and layout. Equal texts mean equal programs. */
  code: string;
  /** Outer names that running the cell may read. In tslab each comes with its `type:` name. */
  reads: string[];
  /** Whether it may read any variable: `eval`, `globals()`, or code that does not parse. */
  readsAll: boolean;
  /**
   * By function or class that the cell defines, the further outer names that a call would read, `*`
   * for any. They are arguments when a function from another cell reaches that name.
   */
  deferredReads: ReadonlyMap<string, string[]>;
  /** Names that every complete run binds or deletes. */
  defines: string[];
  /** Names that only some runs bind or delete. */
  mayDefine: string[];
  /** Whether it may bind names that its text does not show: a star import, `exec`. */
  definesAny: boolean;
  /** By `type:` name. */
  declares: Record<string, Declaration>;
  /** Whether its last statement is an expression, whose value IPython keeps in `_`. */
  endsInExpression: boolean;
  /** The construct that a hit could not reproduce, such as `%load_ext` or `Out`. */
  unrestorable?: string;

  // The rest are forecasts for code that has not run yet. Observation replaces them.

  /** Outer names that it plainly changes in place: `x[0] = 1`, `x.append(1)`, `inplace=True`. */
  changes: string[];
  /** For outer names, the uses that might change them: `.fit`, `train()`; `.fit?` in a branch. */
  touches: Record<string, string[]>;
  /** The files that it appears to write: `file:` names, and outer names that may hold a path. */
  fileWrites: string[];
  /** Whether it appears to set state outside variables: a seed, an option, the directory. */
  configures: boolean;
}
