/** The names and fingerprints of files and folders. */
import fs from 'node:fs';
import path from 'node:path';
import { Minimatch } from 'minimatch';
import { ABSENT, type Outside } from '../../protocol';
import { fileDigest } from '../store';
import { hashText } from '../values/hash';
import { unobserved, type Access, type FileListener } from './observers';

/** A look at a file up to this size counts as a read. Beyond it, only the size does. */
const LARGEST_MEASURED = 1 << 24;
/** These come and go with the front end and the cache. */
const UNLISTED = /^\.(recell_cache|ipynb_checkpoints|~.*)$/;
const DEVICES = /^\/(dev(?!\/shm)|proc|sys)\//;
const PACKAGE_CODE = /[\\/]node_modules[\\/].*(\.([cm]?js|node)|package\.json)$/;

export type Written = Map<string, 'appended' | 'rewritten'>;

export function nameOf(root: string, file: string): string {
  const relative = path.relative(root, file);
  const inside = !path.isAbsolute(relative) && relative.split(path.sep)[0] !== '..';
  return (inside ? relative || '.' : file).split(path.sep).join('/');
}

export function splitName(name: string): [kind: string, subject: string] {
  const colon = name.indexOf(':');
  return [name.slice(0, colon), name.slice(colon + 1)];
}

const statOf = (file: string) => fs.statSync(file, { throwIfNoEntry: false });

function existence(file: string): string {
  const stats = statOf(file);
  return !stats ? ABSENT : stats.isDirectory() ? 'folder' : 'file';
}

const content = (file: string): string =>
  statOf(file)?.isFile() ? fileDigest(file) : existence(file);

const listing = (folder: string): string[] =>
  fs
    .readdirSync(folder)
    .filter(name => !UNLISTED.test(name))
    .sort();

function matching(root: string, pattern: string): string {
  const wild = pattern.search(/[^/]*[*?[{]/);
  if (wild < 0) {
    const file = path.resolve(root, pattern);
    return existence(file) === 'folder' ? matching(root, `${pattern}/**`) : content(file);
  }
  const [top, glob] = [path.resolve(root, pattern.slice(0, wild)), pattern.slice(wild)];
  const matcher = new Minimatch(glob);
  const deepest = glob.includes('**') ? 64 : glob.split('/').length;
  const found: string[][] = [];
  const visit = (steps: string[]): void => {
    const [name, file] = [steps.join('/'), path.join(top, ...steps)];
    const kind = existence(file);
    if (kind === 'file' && matcher.match(name)) found.push([name, content(file)]);
    if (kind === 'folder' && steps.length < deepest)
      listing(file).forEach(one => visit([...steps, one]));
  };
  visit([]);
  return hashText(found);
}

export function probeFile(root: string, name: string): string {
  const [kind, subject] = splitName(name);
  const file = path.resolve(root, subject);
  try {
    if (kind === 'glob') return matching(root, subject);
    if (kind === 'dir') return existence(file) === 'folder' ? hashText(listing(file)) : ABSENT;
    if (kind === 'size') return String(statOf(file)?.size ?? ABSENT);
    return kind === 'exists' ? existence(file) : content(file);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    // Without a code the file keeps changing, and no two looks may agree.
    return code === 'ENOTDIR' ? ABSENT : (code ?? hashText(process.pid, performance.now()));
  }
}

export function probeFiles(root: string, names: string[]): Outside {
  return unobserved(() => Object.fromEntries(names.map(name => [name, probeFile(root, name)])));
}

/** Notes each file as it was when first read. */
export class FileLog implements FileListener {
  constructor(
    private readonly root: string,
    readonly reads: Outside,
    readonly written: Written,
    /** Asked before anything new is noted. */
    private readonly counts: () => boolean = () => true
  ) {}

  file(access: Access, file: string): void {
    if (DEVICES.test(file) || PACKAGE_CODE.test(file)) return;
    const subject = nameOf(this.root, file);
    const name = `file:${subject}`;
    if (access === 'write') this.written.set(name, 'rewritten');
    else if (access === 'append' && !this.written.has(name)) this.written.set(name, 'appended');
    const made = this.written.get(name) === 'rewritten';
    if (access === 'list') this.read(`dir:${subject}`);
    else if (made || access === 'append') return;
    else if (access === 'exists') this.read(`exists:${subject}`);
    else if (access === 'read') this.read(name);
    else if (probeFile(this.root, `exists:${subject}`) === 'file') {
      const size = `size:${subject}`;
      this.read(Number(probeFile(this.root, size)) > LARGEST_MEASURED ? size : name);
    }
  }

  private read(name: string): void {
    if (!(name in this.reads) && this.counts()) this.reads[name] = probeFile(this.root, name);
  }
}
