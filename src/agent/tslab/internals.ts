/** The insides of tslab 1.0 that the agent relies on. */
import type TypeScript from 'typescript';
import { internalsOf, scopesIn } from '../values/inspector';
import { loadedModules, notebook } from '../values/origins';

export type WriteStream = (name: string, text: string) => void;
export type WriteDisplay = (data: unknown, update: boolean) => void;

export interface ExecuteRequest {
  code: string;
}

export interface ExecuteReply {
  status: string;
  execution_count?: number | null;
}

export interface TaskQueue {
  prev: Promise<unknown>;
}

export interface Executor {
  execute: (source: string) => Promise<boolean>;
}

export interface Handler {
  executor: Executor;
  execCount: number;
  execQueue: TaskQueue;
  handleExecute(
    request: ExecuteRequest,
    stream: WriteStream,
    display: WriteDisplay
  ): Promise<ExecuteReply>;
}

export interface Message {
  metadata: { recell?: unknown };
}

export interface Server {
  handler: Handler;
  iopub: { sendTimeout: number; sendHighWaterMark: number };
  handleShellMessage: (this: Server, socket: unknown, ...frames: Buffer[]) => Promise<void>;
  handleExecute: (this: Server, socket: unknown, message: Message) => Promise<void>;
}

export interface Converted {
  output?: string;
  declOutput?: string;
  diagnostics: { messageText: string }[];
  sideOutputs?: unknown[];
}

export interface Converter {
  convert: (declarations: string, source: string) => Converted;
  addModule(name: string, source: string): unknown;
}

/** One of the modules of the tslab that is running, which need not be the nearest one. */
function load(id: string): unknown {
  const exported: unknown = notebook()?.require('tslab');
  const own = Object.values(loadedModules()).find(module => module?.exports === exported);
  if (!own) throw new Error('this version of tslab is not supported');
  return own.require(id);
}

export const serverPrototype = (): Server =>
  (load('./jupyter') as { ZmqServer: { prototype: Server } }).ZmqServer.prototype;

export const loadTypeScript = () => load('@tslab/typescript-for-tslab') as typeof TypeScript;

/** The variables that a function of tslab's has around it. */
export function variablesAround<Variables>(fn: object, ...names: (keyof Variables)[]): Variables {
  const variables = scopesIn(internalsOf(fn))[0]?.object ?? {};
  if (names.some(name => !(name in variables)))
    throw new Error('this version of tslab is not supported');
  return variables as Variables;
}
