/** The messages between the engine and an agent. docs/protocol.md says how they travel. */

/** A kernel keeps its agent when the page is upgraded. Only version 3 gets `assumes`. */
export const PROTOCOL_VERSION = 3;

/** A cell that takes longer ends a burst. */
export const BURST_SECONDS = 0.5;

/** An agent drops any shell message whose id starts with this. */
export const NUDGE = 'recell-nudge';

/** The fingerprint of a file, package or environment variable that does not exist. */
export const ABSENT = 'absent';

/** In `Value.reaches`: the code may read any variable. */
export const EVERY_NAME = '*';

/**
 * What using a value can do to it. A container takes the last of these that it holds.
 * - `constant`: nothing. Immutable data, and modules.
 * - `code`: a function or class with no mutable state of its own.
 * - `data`: it may change, and its fingerprint shows that.
 * - `handle`: it cannot be hashed, and only some uses change it (a connection).
 * - `iterator`: it cannot be hashed, and any use may change it.
 */
export type Nature = 'constant' | 'code' | 'data' | 'handle' | 'iterator';

export interface Value {
  fingerprint: string;
  nature: Nature;
  /** The variables that notebook code inside the value reads or binds when it is called. */
  reaches: string[];
  /** Those of `reaches` that it binds. */
  binds: string[];
  /**
   * The other variables with which it shares mutable parts, each with a digest of which parts.
   * The digest is the same seen from either side, and across processes.
   */
  links: Record<string, string>;
}

/** Variables by name; null for one that no longer exists. */
export type Values = Record<string, Value | null>;

/**
 * Fingerprints of things outside variables, by prefixed name: `file:`, `dir:`, `exists:`, `size:`,
 * `glob:`, `package:` and `state:`.
 */
export type Outside = Record<string, string>;

/** Something a run did that a hit would not do again. */
export type Effect = 'subprocess' | 'network' | 'randomness' | 'input' | 'database' | 'background';

/** What an agent must know of a cell to run or restore it. Lists hold variable names only. */
export interface CellFacts {
  /** The arguments, already closed over `Value.reaches`. Some may not exist (builtins). */
  args: string[];
  /** Read, but no arguments: watched for changes, never restamped, never in a stamp. */
  isolated: string[];
  defines: string[];
  mayDefine: string[];
  /** Whether `_` counts as a variable that the cell's last expression binds. */
  keepsResult: boolean;
  /** `glob:` names to report among the reads. */
  globs: string[];
  /** Goes into the stamp of each unhashable object that the cell makes or uses. */
  stamp: string;
  /** Whether the cell is taken to leave the handles among its arguments as they were. */
  query: boolean;
}

/** What a run or a restore did, as observed. A failed run has one too. */
export interface Outcome {
  /** Variables that had changed behind the engine's back, as they were before the cell. */
  drift: Values;
  /** Names that the cell bound or deleted. */
  bound: string[];
  /** Names whose object from before the cell changed in place, rebound since or not. */
  mutated: string[];
  /** Arguments of which a bound or mutated variable now holds a mutable part. */
  held: string[];
  /** Every name in `bound` and `mutated`, as it is now. */
  values: Values;
  /** As they were when first read. What the cell itself had written by then is no read. */
  reads: Outside;
  /** `file:` and `state:` names, as they are now. */
  writes: Outside;
  effects: Effect[];
  /** The time that the code, or the restore, took. Imports, which a hit repeats, may be left out. */
  seconds: number;
}

export interface EntryId {
  /** Hex. Shared by all entries of one cell's code, or of one function. */
  group: string;
  /** Hex. */
  key: string;
  /** Hex. Tells apart entries of one key that were made under different conditions. */
  variant: string;
}

/** The part of an entry that its author supplies. */
export interface NewEntry extends EntryId {
  kind: 'cell' | 'function' | 'rows';
  /** The notebook's file name and the cell's id; or the function's module and name. */
  owner: { source: string; name: string };
  label: string;
  /** How long the work took. */
  seconds: number;
  /** What must still hold for a hit. */
  conditions: Outside;
  /** JSON that only the author interprets. */
  details: unknown;
}

export interface Entry extends NewEntry {
  /** Milliseconds since the epoch. */
  created: number;
  bytes: number;
}

/** Why a stored entry cannot be used. */
export type Rejection = 'foreign' | 'damaged' | 'newer';

/** Why an agent did not store a cell. `name` is a variable's, or a phrase for what has none. */
export type Refusal =
  | { kind: 'unstorable'; name: string; type: string }
  | { kind: 'unless' }
  | { kind: 'unless-failed'; message: string }
  | { kind: 'too-large'; limit: number }
  | { kind: 'too-deep'; name: string; limit: number }
  | { kind: 'store-failed'; message: string };

/** What became of a restore, with the kernel's prompt number after it. */
export interface Restored {
  result: Result<'restore'>;
  count: number | null;
}

export interface Lookup {
  /** Newest first. */
  entries: Entry[];
  rejected: Rejection[];
  /** The present fingerprint of every condition of `entries`. */
  outside: Outside;
  /** When `entries` is empty: a recent entry of the group, to explain the miss. */
  nearest?: Entry;
  restored?: Restored;
}

/** Every operation: its parameters and its result. */
export interface Operations {
  hello: {
    params: object;
    result: {
      protocol: number;
      /** Random, and fixed for the life of the kernel's process. */
      session: string;
      /** Whatever must be equal for an entry to apply: language, its version, hash, platform. */
      runtime: string;
      /** The cache folder's absolute path. */
      folder: string;
      /** Every variable. */
      values: Values;
    };
  };
  /** Reports the variables that changed behind the engine's back, and looks at the outside. */
  sync: {
    params: { probe: string[] };
    result: { values: Values; outside: Outside };
  };
  /**
   * Puts names back without running code. Null removes a variable or a `type:` name, and resets a
   * `state:` name. States always succeed; a variable does if the agent still has that value.
   */
  place: {
    params: { names: Record<string, string | null> };
    /** Only what was placed. */
    result: { values: Values; outside: Outside };
  };
  /** Runs the request's code as the kernel always does, and observes it. */
  run: {
    params: {
      cell: CellFacts;
      mayStore: boolean;
      /** Its place in a burst. Unless that is 0, the agent may decline it. */
      step?: number;
      /** In place of a `sync` before it: the agent declines the run if that would have had news. */
      assumes?: Outside;
    };
    result: Outcome;
  };
  /** Stores the results of the run just before it, which had `mayStore` and succeeded. */
  save: {
    params: {
      entry: NewEntry;
      /** JSON text, returned by `restore`. */
      outputs: string;
      unless?: string;
      /** The most that this entry may take, and the most that the whole folder may. */
      maxBytes: number;
      limitBytes: number;
    };
    /** `copy` is the whole entry as text, when it is small. */
    result: { entry: Entry; copy?: string } | { refusal: Refusal };
  };
  lookup: {
    params: {
      group: string;
      key: string;
      /** Earlier results of `save`, to verify and take in if the store lacks them. */
      copies: string[];
      /** As for `run`. */
      assumes?: Outside;
      /**
       * Saves a round trip in the clear case. The newest entry is restored at once if it was made
       * no earlier than `since`, covers the cell's globs, and has no condition that does not hold.
       */
      restore?: { cell: CellFacts; source: string; since: number };
    };
    result: Lookup | { declined: true };
  };
  /**
   * Stands in for a run of the request's code, and counts as one in the prompt and the history.
   * When it cannot, it leaves the variables and the count as they were.
   */
  restore: {
    params: { cell: CellFacts; entry: EntryId };
    result:
      | { outcome: Outcome; outputs: string }
      | { rejection: Rejection | 'failed'; message: string; drift: Values };
  };
  /** The entries of the cache folder, without their `details` and `conditions`. */
  list: {
    params: object;
    result: { entries: Omit<Entry, 'details' | 'conditions'>[]; bytes: number };
  };
  remove: {
    params: { entries: EntryId[] | 'all' };
    result: { removed: number };
  };
  /** Carries a piece of a request that is too long for one message; `joined` then performs it. */
  part: { params: { text: string }; result: object };
  joined: { params: object; result: object };
}

export type Operation = keyof Operations;
export type Params<O extends Operation> = Operations[O]['params'];
export type Result<O extends Operation> = Operations[O]['result'];

/** In `metadata.recell` of an execute request. */
export type Request<O extends Operation = Operation> = {
  [Name in O]: { op: Name } & Params<Name>;
}[O];

/** In `content.recell` of its reply. `warnings` are sentences for the user, each sent once. */
export type Reply<O extends Operation = Operation> = { warnings?: string[] } & (
  { result: Result<O> } | { error: string; interrupted?: boolean }
);
