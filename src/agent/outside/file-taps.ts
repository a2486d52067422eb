/** Reports each use of `fs` and `fs/promises` to the listeners. */
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { isObject } from '../values/origins';
import {
  CWD,
  fileListeners,
  observers,
  runningCell,
  tap,
  unobserved,
  type Access,
  type Call
} from './observers';

type Use = [Access, string | undefined];
type Uses = (file: string, values: unknown[]) => Use[];

const { O_WRONLY, O_RDWR, O_TRUNC } = fs.constants;

const openFiles = new Map<unknown, string>();
const handles = new WeakMap<object, string>();

function pathOf(value: unknown): string | undefined {
  if (typeof value === 'number') return openFiles.get(value);
  if (isObject(value) && handles.has(value)) return handles.get(value);
  if (value instanceof URL) return fileURLToPath(value);
  return typeof value === 'string' || Buffer.isBuffer(value) ? value.toString() : undefined;
}

const option = (options: unknown, key: string): unknown =>
  (Object(options) as Record<string, unknown>)[key];

function accessBy(flags: unknown, usual: Access): Access {
  if (typeof flags === 'number') {
    return flags & O_TRUNC ? 'write' : flags & (O_WRONLY | O_RDWR) ? 'append' : 'read';
  }
  if (typeof flags !== 'string') return usual;
  return flags.includes('w') ? 'write' : /[a+]/.test(flags) ? 'append' : 'read';
}

/** What lies in a folder at any depth, and the folder itself, relative to it. */
function treeOf(top: string): [name: string, isFolder: boolean][] {
  if (!fs.statSync(top, { throwIfNoEntry: false })?.isDirectory()) return [['', false]];
  const found: [string, boolean][] = [['', true]];
  for (const [name, isFolder] of found) {
    const entries = isFolder ? fs.readdirSync(path.join(top, name), { withFileTypes: true }) : [];
    for (const entry of entries) found.push([path.join(name, entry.name), entry.isDirectory()]);
  }
  return found;
}

const just =
  (...accesses: Access[]): Uses =>
  file =>
    accesses.map(access => [access, file]);

const list: Uses = (file, [, options]) =>
  option(options, 'recursive')
    ? treeOf(file).flatMap(([name, isFolder]): Use[] =>
        isFolder || !name ? [['list', path.join(file, name)]] : []
      )
    : [['list', file]];

const copy: Uses = (file, [, to]) =>
  treeOf(file).flatMap(([name, isFolder]): Use[] => [
    [isFolder ? 'list' : 'read', path.join(file, name)],
    ['write', path.join(pathOf(to) ?? '', name)]
  ]);

const remove: Uses = file => treeOf(file).map(([name]) => ['write', path.join(file, name)]);

const link: Uses = (_, [, to]) => [['write', pathOf(to)]];

const USES: Record<string, Uses> = {
  readFile: just('read'),
  read: just('read'),
  openAsBlob: just('read'),
  createReadStream: just('read'),
  open: (file, [, flags]) => [[accessBy(flags, 'read'), file]],
  writeFile: (file, [to, , options]) => [
    [
      accessBy(
        option(options, 'flag'),
        typeof to === 'number' || handles.has(to as object) ? 'append' : 'write'
      ),
      file
    ]
  ],
  createWriteStream: (file, [, options]) => [[accessBy(option(options, 'flags'), 'write'), file]],
  appendFile: just('append'),
  truncate: just('append'),
  write: just('append'),
  writev: just('append'),
  readdir: list,
  opendir: list,
  exists: just('exists'),
  access: just('exists'),
  stat: just('exists', 'measure'),
  lstat: just('exists', 'measure'),
  copyFile: copy,
  cp: copy,
  rename: (file, values) => [...copy(file, values), ...remove(file, values)],
  unlink: just('exists', 'write'),
  rm: remove,
  rmdir: remove,
  mkdir: just('write'),
  link,
  symlink: link
};

function report(uses: Uses, values: unknown[]): void {
  const listeners = fileListeners();
  if (listeners.length === 0) return;
  const found = unobserved(() => {
    try {
      const file = pathOf(values[0]);
      return file === undefined ? [] : uses(file, values);
    } catch {
      // The call itself will say what is wrong.
      return [];
    }
  });
  for (const [access, file] of found) {
    if (file === undefined) continue;
    if (!path.isAbsolute(file)) runningCell()?.state(CWD, 'read');
    unobserved(() => listeners.forEach(listener => listener.file(access, path.resolve(file))));
  }
}

/** Remembers what a descriptor stands for, and returns it. */
function opened(descriptor: unknown, file: unknown): unknown {
  const name = fileListeners().length > 0 ? pathOf(file) : undefined;
  if (!name || typeof descriptor !== 'number') return descriptor;
  const absolute = unobserved(() => path.resolve(name));
  openFiles.set(descriptor, absolute);
  runningCell()?.began('open file', () => openFiles.get(descriptor) === absolute);
  return descriptor;
}

const HANDLE_METHODS: Partial<Record<Access, string>> = {
  read: 'read readv readFile readLines createReadStream readableWebStream stat',
  append: 'write writev writeFile appendFile truncate createWriteStream'
};

const tappedPrototypes = new WeakSet<object>();

/** A later cell may use the handle. Node does not export its class. */
function follow(handle: object, file: string): object {
  handles.set(handle, file);
  const prototype = Reflect.getPrototypeOf(handle) as object;
  if (tappedPrototypes.has(prototype)) return handle;
  tappedPrototypes.add(prototype);
  for (const [access, keys] of Object.entries(HANDLE_METHODS)) {
    const before = (_: unknown, self: unknown) => report(just(access as Access), [self]);
    for (const key of keys.split(' ')) tap(prototype, key, { before });
  }
  return handle;
}

function tapDescriptors(): void {
  tap(fs.promises, 'open', {
    after(promise, [file]) {
      const name = fileListeners().length > 0 ? pathOf(file) : undefined;
      const absolute = name && unobserved(() => path.resolve(name));
      return absolute ? (promise as Promise<object>).then(one => follow(one, absolute)) : promise;
    }
  });
  tap(fs, 'openSync', { after: (descriptor, [file]) => opened(descriptor, file) });
  tap(fs, 'open', {
    before(values) {
      const [file, done] = [values[0], values.at(-1)];
      if (typeof done !== 'function' || fileListeners().length === 0) return;
      values[values.length - 1] = (error: unknown, descriptor: unknown) =>
        (done as Call)(error, opened(descriptor, file));
    }
  });
  for (const key of ['close', 'closeSync']) {
    tap(fs, key, { before: ([descriptor]) => openFiles.delete(descriptor) });
  }
}

export function tapFiles(): void {
  if (observers.tapped) return;
  observers.tapped = true;
  for (const [name, uses] of Object.entries(USES)) {
    const hooks = { before: (values: unknown[]) => report(uses, values), opaque: true };
    tap(fs, name, hooks);
    tap(fs, `${name}Sync`, hooks);
    tap(fs.promises, name, hooks);
  }
  tapDescriptors();
  syncBuiltinESMExports();
}
