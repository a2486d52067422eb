/** Who is listening to what code does outside its variables. */
import { AsyncLocalStorage } from 'node:async_hooks';
import vm from 'node:vm';
import type { Effect } from '../../protocol';
import { busy } from '../store';

/** `measure` is a look at a file's size, and `append` any write that keeps some of its content. */
export type Access = 'read' | 'list' | 'exists' | 'measure' | 'write' | 'append';

export interface FileListener {
  file(access: Access, path: string): void;
}

export interface CellListener extends FileListener {
  effect(effect: Effect): void;
  /** Told before a state is read or written. */
  state(name: string, access: 'read' | 'write'): void;
  /** A subprocess may be about to use these files. */
  named(files: string[]): void;
  /** Work has begun that may outlast the cell. */
  began(what: string, isPending: () => boolean): void;
}

interface Observers {
  paused: number;
  tapped: boolean;
  cell?: CellListener;
  /** The notebook's cache folder, where there is an agent. */
  folder?: string;
  calls: AsyncLocalStorage<FileListener[]>;
}

export const CWD = 'state:cwd';
export const ENVIRONMENT = 'state:env:';

const KEY = Symbol.for('recell.observers');

/** Not a test runner's sandbox, which the taps on `fs` would outlive. */
const main = vm.runInThisContext('globalThis') as { [KEY]?: Observers };

/** Global, because the agent and the library each bring their own copy of this module. */
export const observers: Observers = (main[KEY] ??= {
  paused: 0,
  tapped: false,
  calls: new AsyncLocalStorage()
});

const isPaused = (): boolean => observers.paused > 0 || busy();

export const runningCell = (): CellListener | undefined =>
  isPaused() ? undefined : observers.cell;

export function fileListeners(): FileListener[] {
  if (isPaused()) return [];
  const calls = observers.calls.getStore() ?? [];
  return observers.cell ? [observers.cell, ...calls] : calls;
}

/** Nothing that `work` does before it returns is observed. */
export function unobserved<T>(work: () => T): T {
  observers.paused++;
  try {
    return work();
  } finally {
    observers.paused--;
  }
}

export function reportEffect(effect: Effect): void {
  runningCell()?.effect(effect);
}

export type Call = (...values: unknown[]) => unknown;

export interface Hooks {
  /** May replace arguments. */
  before?(values: unknown[], self: unknown): void;
  /** Gives the result of the call. */
  after?(result: unknown, values: unknown[]): unknown;
  /** What the function itself calls is not observed. */
  opaque?: boolean;
}

/** Puts a stand-in in a function's place, which adds one frame to a stack trace and no more. */
export function tap(owner: object, key: string, hooks: Hooks): void {
  const original = Reflect.get(owner, key) as Call | undefined;
  if (typeof original !== 'function') return;
  function standIn(this: unknown, ...values: unknown[]): unknown {
    hooks.before?.(values, this);
    let result;
    if (hooks.opaque) observers.paused++;
    try {
      result = original?.apply(this, values);
    } finally {
      if (hooks.opaque) observers.paused--;
    }
    return hooks.after ? hooks.after(result, values) : result;
  }
  for (const name of Reflect.ownKeys(original)) {
    const property = Object.getOwnPropertyDescriptor(original, name) ?? {};
    if (name !== 'arguments' && name !== 'caller') Reflect.defineProperty(standIn, name, property);
  }
  Reflect.set(owner, key, standIn);
}

/** The files of the calling code, nearest first. The agent's own code is in no file. */
export function callers(count: number): string[] {
  const { prepareStackTrace, stackTraceLimit } = Error as {
    [K in keyof ErrorConstructor]: unknown;
  };
  Object.assign(Error, {
    prepareStackTrace: (_: unknown, sites: unknown) => sites,
    stackTraceLimit: count
  });
  const sites = new Error().stack as unknown as NodeJS.CallSite[];
  Object.assign(Error, { prepareStackTrace, stackTraceLimit });
  if (!prepareStackTrace) Reflect.deleteProperty(Error, 'prepareStackTrace');
  return sites.flatMap(site => site.getFileName() || []);
}
