/** Follows what cells import: names the exports of packages, and keeps local modules current. */
import fs from 'node:fs';
import Module, { createRequire, isBuiltin } from 'node:module';
import path from 'node:path';
import { ABSENT } from '../../protocol';
import { probeFile, splitName } from '../outside/files';
import { runningCell, unobserved } from '../outside/observers';
import type { Settings } from '../outside/settings';
import { indexModule, loadedModules, notebook } from '../values/origins';
import { packageIn, packageOf } from '../values/packages';
import type { Compiler } from './compiler';
import type { LoadReads } from './load-reads';

/** What one cell has imported. */
export interface Imports {
  /** Every id, in order. */
  ids: Set<string>;
  packages: Set<string>;
  /** Called with each local module, as soon as it is loaded. */
  onLocal(id: string, exported: unknown): void;
}

const ENDINGS = ['', '.ts', '.tsx', '.js', '.jsx', '.json', '/index.ts', '/index.js'];

const isRelative = (id: string): boolean => id.startsWith('.') || path.isAbsolute(id);
const packageName = (id: string): string => /^(@[^/]+\/)?[^/]+/.exec(id)?.[0] ?? id;

export class Modules {
  imports?: Imports;
  private readonly require: NodeJS.Require;
  /** The versions that are loaded, whatever has been installed since. */
  private readonly versions = new Map<string, string>();
  private readonly locals = new Map<string, { digest: string; imports: string[] }>();

  /** `absorbing` loads a package, and takes what that does to the globals as given. */
  constructor(
    private readonly compiler: Compiler,
    private readonly settings: Settings,
    private readonly loadReads: LoadReads,
    private readonly absorbing: <T>(load: () => T) => T
  ) {
    this.require = createRequire(path.join(compiler.root, 'cell.js'));
    this.tapPackages();
    this.tapCells();
  }

  versionOf(name: string): string {
    const folders = () =>
      (this.require.resolve.paths(name) ?? []).map(folder => path.join(folder, name));
    return this.versions.get(name) ?? folders().map(packageIn).find(Boolean)?.version ?? ABSENT;
  }

  /** The local files that a cell imports, directly or not. Those that changed will load again. */
  refresh(source: string): string[] {
    return /['"`][./]/.test(source)
      ? this.refreshFiles(this.importsIn(source, this.compiler.root))
      : [];
  }

  /** Makes the next import start the module, and those that it imports, anew. */
  restart(id: string): void {
    for (const file of this.refreshFiles(this.find(id, this.compiler.root))) this.unload(file);
  }

  private refreshFiles(first: string[]): string[] {
    const files = new Set(first);
    for (const file of files) {
      const digest = probeFile('', `file:${file}`);
      if (this.locals.get(file)?.digest !== digest) {
        const isCode = digest !== ABSENT && /\.[cm]?[jt]sx?$/.test(file);
        const imports = isCode
          ? this.importsIn(fs.readFileSync(file, 'utf8'), path.dirname(file))
          : [];
        this.compiler.reread(file);
        if (this.locals.has(file)) this.unload(file);
        this.locals.set(file, { digest, imports });
      }
      for (const other of this.locals.get(file)?.imports ?? []) files.add(other);
    }
    return [...files];
  }

  private unload(changed: string): void {
    const files = new Set([changed]);
    for (const file of files) {
      this.compiler.unload(file);
      Reflect.deleteProperty(loadedModules(), file);
      for (const [other, { imports }] of this.locals) if (imports.includes(file)) files.add(other);
    }
  }

  private importsIn(source: string, folder: string): string[] {
    const { importedFiles } = this.compiler.ts.preProcessFile(source, true, true);
    return importedFiles.flatMap(({ fileName }) => this.find(fileName, folder));
  }

  private find(id: string, folder: string): string[] {
    if (!isRelative(id)) return [];
    const base = path.resolve(folder, id);
    const candidates = [
      base.replace(/\.js$/, '.ts'),
      ...ENDINGS.map(ending => path.normalize(base + ending))
    ];
    const file = candidates.find(one => probeFile('', `exists:${one}`) === 'file');
    return file && !packageOf(file) ? [file] : [];
  }

  /** Cells have a `require` of tslab's, which serves local modules itself. */
  private tapCells(): void {
    const given = notebook();
    if (!given) return;
    given.require = new Proxy(given.require, {
      apply: (original, _, [id]: [string]): unknown => {
        const { imports } = this;
        const isLocal = typeof id === 'string' && isRelative(id);
        const load = (): unknown => original(id);
        const exported = isLocal ? this.loadLocal(id, load) : load();
        if (id === 'tslab') unobserved(() => indexModule(id, exported, ''));
        imports?.ids.add(id);
        if (isLocal) unobserved(() => imports?.onLocal(id, exported));
        return exported;
      }
    });
  }

  private loadLocal(id: string, load: () => unknown): unknown {
    const { root } = this.compiler;
    const cell = runningCell();
    const [module] = unobserved(() => {
      const files = this.refreshFiles(this.find(id, root));
      files.forEach(file => cell?.file('read', file));
      const outdated = this.loadReads.takeOutdated(files[0] ?? '');
      const read = outdated?.map(name => path.resolve(root, splitName(name)[1]));
      for (const file of read ? [...files, ...read] : []) this.unload(file);
      return files;
    });
    return module ? this.loadReads.during(module, load) : load();
  }

  /** Cells and local modules alike get packages through this. */
  private tapPackages(): void {
    const { prototype } = Module as {
      prototype: { require: (this: Module, id: string) => unknown };
    };
    const original = prototype.require;
    const load = (parent: Module, id: string): unknown => {
      const proceed = () => original.call(parent, id);
      const isUsers =
        typeof id === 'string' &&
        !isRelative(id) &&
        !unobserved(() => packageOf(parent.filename ?? ''));
      return isUsers ? this.loadPackage(id, proceed) : proceed();
    };
    prototype.require = function (id) {
      return load(this, id);
    };
  }

  private loadPackage(id: string, proceed: () => unknown): unknown {
    const name = isBuiltin(id) ? undefined : packageName(id);
    if (name) this.imports?.packages.add(name);
    return unobserved(() => {
      const exported = name && !this.versions.has(id) ? this.absorbing(proceed) : proceed();
      const version = name ? this.versionOf(name) : '';
      if (name) this.versions.set(name, version).set(id, version);
      indexModule(id, exported, version);
      this.settings.watch(exported);
      return exported;
    });
  }
}
