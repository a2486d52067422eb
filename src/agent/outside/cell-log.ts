/** All that one cell does outside variables. */
import { setImmediate, setTimeout } from 'node:timers/promises';
import type { Effect, Outside } from '../../protocol';
import { NamedFiles } from './commands';
import { FileLog, nameOf } from './files';
import { callers, CWD, observers, unobserved, type Access, type CellListener } from './observers';
import { takeRandomness } from './process-taps';
import type { States } from './states';

const FILE_WORK = /FSReq|FileHandleCloseReq/;
const OTHER_WORK = /Timeout|TCP|UDP|Process|Connect|GetAddr|MessagePort|Zlib/;
/** How long a cell's reply waits for the file operations that it did not await. */
const PATIENCE_MS = 2000;
const MOST_BEGUN = 1000;

const isActive = (kinds: RegExp): boolean =>
  process.getActiveResourcesInfo().some(kind => kinds.test(kind));

/** Whether any code may run before the next request. */
export const isLively = (): boolean => isActive(OTHER_WORK) || isActive(FILE_WORK);

/** tslab's compiler watches files, and may look at them while a cell awaits something. */
const isCells = (): boolean => !callers(12).some(file => file.includes('typescript-for-tslab'));

export class CellLog implements CellListener {
  readonly reads: Outside = {};
  readonly effects = new Set<Effect>();
  private readonly files: FileLog;
  private readonly namedFiles = new NamedFiles();
  private readonly statesWritten = new Set<string>();
  private begun: [what: string, isPending: () => boolean][] = [];
  private usedFiles = false;

  constructor(
    private readonly root: string,
    private readonly states: States
  ) {
    this.files = new FileLog(root, this.reads, new Map(), isCells);
  }

  get written(): string[] {
    return [...this.files.written.keys(), ...this.statesWritten];
  }

  /** What the cell has begun and not finished. */
  get unfinished(): string | undefined {
    if (this.usedFiles && isActive(FILE_WORK)) return 'pending file operation';
    return this.begun.find(([, isPending]) => isPending())?.[0];
  }

  start(): void {
    takeRandomness();
    observers.cell = this;
  }

  /** Lets the cell's promises settle first. */
  async stop(): Promise<void> {
    await setImmediate();
    const deadline = performance.now() + PATIENCE_MS;
    while (this.usedFiles && isActive(FILE_WORK) && performance.now() < deadline)
      await setTimeout(1);
    if (observers.cell === this && takeRandomness()) this.effects.add('randomness');
    observers.cell = undefined;
    for (const [access, file] of this.namedFiles.uses()) this.files.file(access, file);
    if (this.unfinished) this.effects.add('background');
  }

  file(access: Access, file: string): void {
    this.usedFiles = true;
    if (/^\/dev\/u?random$/.test(file)) this.effects.add('randomness');
    // What is appended to ends up depending on what it held.
    const isNew = !this.files.written.has(`file:${nameOf(this.root, file)}`);
    if (access === 'append' && isNew) this.files.file('read', file);
    this.files.file(access, file);
  }

  effect(effect: Effect): void {
    this.effects.add(effect);
    if (effect !== 'subprocess') return;
    for (const name of [CWD, ...unobserved(() => this.states.alteredEnvironment())])
      this.state(name, 'read');
  }

  named(files: string[]): void {
    unobserved(() => files.forEach(file => this.namedFiles.add(file)));
  }

  state(name: string, access: 'read' | 'write'): void {
    if (access === 'write') this.statesWritten.add(name);
    if (this.statesWritten.has(name) || name in this.reads) return;
    this.reads[name] = unobserved(() => this.states.probe(name));
  }

  began(what: string, isPending: () => boolean): void {
    if (this.begun.push([what, isPending]) % MOST_BEGUN === 0)
      this.begun = this.begun.filter(one => one[1]());
  }
}
