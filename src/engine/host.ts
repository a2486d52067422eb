/** What the engine needs from a front end: JupyterLab, or the command line. */
import type { IOutput } from '@jupyterlab/nbformat';
import type { KernelMessage } from '@jupyterlab/services';
import type { Execution } from '../kernels/agent';
import type { EntryId } from '../protocol';

export interface CellText {
  id: string;
  source: string;
  /** Tagged `raises-exception`: the cells after it go on when it fails. */
  tolerant: boolean;
}

export interface Config {
  /** Run a cell's stale dependants after it. */
  auto: boolean;
  cacheAll: boolean;
  refreshDefault: boolean;
  /** The most that the cache folder may hold. */
  limitBytes: number;
  /** Send quick plain cells together. */
  bursts: boolean;
}

export const DEFAULT_CONFIG: Config = {
  auto: false,
  cacheAll: false,
  refreshDefault: false,
  limitBytes: 10e9,
  bursts: true
};

/** A cell's turn is over. */
export interface Ending {
  outputs: IOutput[];
  count: number | null;
  /** The kernel's reply; none after a hit. */
  reply?: KernelMessage.IExecuteReplyMsg;
  /** False for the outputs of an entry that someone else made. */
  trusted: boolean;
}

/** Sends the cell to the kernel, with further metadata for the request. */
export type Send = (metadata?: KernelMessage.IMessage['metadata']) => Execution;

/** What an entry belongs to, for clearing. */
export interface Ownership extends EntryId {
  owner: { source: string; name: string };
}

/** Keeps copies of small entries away from the server's disk. It never rejects. */
export interface Copies {
  get(folder: string, key: string): Promise<string[]>;
  /** With no copy, forgets the one that it had. */
  put(folder: string, entry: Ownership & { seconds: number }, copy?: string): Promise<void>;
  remove(folder: string, matches: (entry: Ownership) => boolean): Promise<void>;
}

export interface Host {
  /** The notebook's file name. */
  name(): string;
  /** The code cells, in order. */
  cells(): readonly CellText[];
  config(): Config;
  /** Calls `send` once, and shows the outputs as they arrive. Without it, the engine sends. */
  present?(id: string, send: Send): Promise<void>;
  ended(id: string, ending: Ending): void;
  /** Some status may have changed. */
  changed?(): void;
  /** Trouble with the cache, which the work goes on without. */
  warn(message: string): void;
  copies?: Copies;
}
