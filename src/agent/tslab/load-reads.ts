/** What a local module reads while it loads. A later import runs none of it, but depends on it. */
import type { Outside } from '../../protocol';
import { reportReads } from '../outside';
import { FileLog } from '../outside/files';
import { observers, runningCell, unobserved } from '../outside/observers';

export class LoadReads {
  private readonly byModule = new Map<string, Outside>();

  constructor(
    private readonly root: string,
    private readonly probe: (name: string) => string
  ) {}

  /** Tells the running cell of the reads, whether they happen now or happened earlier. */
  during<T>(module: string, load: () => T): T {
    const reads = this.byModule.get(module) ?? {};
    this.byModule.set(module, reads);
    const states = Object.keys(reads).filter(name => name.startsWith('state:'));
    states.forEach(name => runningCell()?.state(name, 'read'));
    reportReads(this.root, Object.keys(reads));

    const { cell } = observers;
    const files = new FileLog(this.root, reads, new Map());
    observers.cell = {
      file: (access, file) => (files.file(access, file), cell?.file(access, file)),
      state: (name, access) => {
        if (access === 'read') reads[name] ??= unobserved(() => this.probe(name));
        cell?.state(name, access);
      },
      effect: effect => cell?.effect(effect),
      named: named => cell?.named(named),
      began: (what, isPending) => cell?.began(what, isPending)
    };
    try {
      return load();
    } finally {
      observers.cell = cell;
    }
  }

  /** If any of a module's reads has changed, forgets them and returns their names. */
  takeOutdated(module: string): string[] | undefined {
    const reads = Object.entries(this.byModule.get(module) ?? {});
    if (reads.every(([name, fingerprint]) => this.probe(name) === fingerprint)) return undefined;
    this.byModule.delete(module);
    return reads.map(([name]) => name);
  }
}
