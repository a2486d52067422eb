import { createHash, randomBytes } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { codeOf, statOf, succeeds, unlessMissing } from './files';

const TEMPORARY = /^([0-9a-f]{8}-\d{1,9})-[0-9a-f]{16}\.(entry|part)$/;
/** For temporary files of other machines, whose processes cannot be asked. */
const ABANDONED_MS = 3_600_000;
const OWN_NAMES = ['.gitignore', 'cleared', 'entries', 'notes', 'parts', 'tmp', 'usage'];

/** The cache folder. It may have arrived with a repository, so no link inside it is followed. */
export class Folder {
  private readonly host = createHash('sha256').update(os.hostname()).digest('hex').slice(0, 8);
  /** Names this process in the files that it must not leave behind. */
  readonly owner = `${this.host}-${process.pid}`;

  constructor(readonly root: string) {}

  get exists(): boolean {
    return this.has('tmp') || this.has('entries');
  }

  /** Steps are separated by `/`, which Windows accepts too. */
  path(place: string): string {
    return this.root + path.sep + place;
  }

  /** Whether a place is a folder, reached through no link. */
  has(place: string): boolean {
    return stepsTo(place).every(step => statOf(this.path(step))?.isDirectory());
  }

  make(place: string): void {
    for (const step of stepsTo(place)) {
      const target = this.path(step);
      if (statOf(target)?.isDirectory()) continue;
      if (!step.includes('/')) this.makeRoot();
      try {
        fs.mkdirSync(target);
      } catch (error) {
        if (codeOf(error) !== 'EEXIST' || statOf(target)?.isDirectory() === false) throw error;
      }
    }
  }

  folders(place: string): string[] {
    return this.children(place).flatMap(child => (child.isDirectory() ? child.name : []));
  }

  files(place: string): string[] {
    return this.children(place).flatMap(child => (child.isFile() ? child.name : []));
  }

  /** Removes a folder if it is empty. */
  prune(place: string): boolean {
    return succeeds(() => fs.rmdirSync(this.path(place)));
  }

  /** A path for a new file, which says what process it belongs to. A tag is 16 hex digits. */
  temporary(kind: 'entry' | 'part', tag = randomBytes(8).toString('hex')): string {
    this.make('tmp');
    return this.path(`tmp/${this.owner}-${tag}.${kind}`);
  }

  temporaries(): { file: string; abandoned: boolean }[] {
    if (!this.has('tmp')) return [];
    return this.files('tmp').flatMap(name => {
      const [, owner] = TEMPORARY.exec(name) ?? [];
      if (!owner) return [];
      const file = this.path(`tmp/${name}`);
      const old = Date.now() - (statOf(file)?.mtimeMs ?? Date.now()) > ABANDONED_MS;
      return { file, abandoned: old || this.hasEnded(owner) };
    });
  }

  hasEnded(owner: string): boolean {
    const [host, pid] = owner.split('-');
    return host === this.host && !isAlive(Number(pid));
  }

  private children(place: string): fs.Dirent[] {
    return unlessMissing(() => fs.readdirSync(this.path(place), { withFileTypes: true })) ?? [];
  }

  private makeRoot(): void {
    fs.mkdirSync(this.root, { recursive: true });
    const names = fs.readdirSync(this.root);
    if (names.includes('.gitignore')) return;
    // The user may have chosen a folder that holds files of their own.
    const alone = names.every(name => OWN_NAMES.includes(name));
    const rules = alone ? '*\n' : OWN_NAMES.map(name => `/${name}\n`).join('');
    succeeds(() => fs.writeFileSync(this.path('.gitignore'), rules, { flag: 'wx' }));
  }
}

const stepsTo = (place: string): string[] =>
  place.split('/').map((_, index, steps) => steps.slice(0, index + 1).join('/'));

function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) !== 'ESRCH';
  }
}
