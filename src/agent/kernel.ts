/** The parts of a running kernel that the operations work on. */
import type { CellFacts, Outside, Values } from '../protocol';
import { interruptibly } from './interrupts';
import { isLively } from './outside/cell-log';
import { tapConsole } from './outside/console-taps';
import { tapFiles } from './outside/file-taps';
import { probeFile, splitName } from './outside/files';
import { observers } from './outside/observers';
import { tapProcess } from './outside/process-taps';
import { Settings } from './outside/settings';
import { States } from './outside/states';
import { Cache } from './store';
import { Compiler } from './tslab/compiler';
import type { Executor } from './tslab/internals';
import { LoadReads } from './tslab/load-reads';
import { Modules } from './tslab/modules';
import { LocalModules } from './variables/local-modules';
import { Namespace } from './variables/namespace';
import { Variables } from './variables/variables';

export class Kernel {
  readonly compiler: Compiler;
  readonly cache: Cache;
  readonly settings: Settings;
  readonly states: States;
  readonly modules: Modules;
  readonly variables: Variables;
  readonly locals: LocalModules;
  /** Code that the agent did not observe has run. */
  disturbed = true;
  /** Timers or the like may have run code since the agent last looked. */
  lively = false;
  /** The large variables that such code may have changed. They are checked when a cell reads them. */
  private doubted = new Set<string>();

  constructor(executor: Executor) {
    this.compiler = new Compiler(executor);
    const { root } = this.compiler;
    this.cache = new Cache({ base: root });
    observers.folder = this.cache.folder;
    // Small Buffers would share a pool, and seem to share memory with each other.
    Buffer.poolSize = 0;
    // And the unused end of one would make equal values differ.
    Buffer.allocUnsafe = size => Buffer.alloc(size);
    tapFiles();
    tapProcess();
    tapConsole();
    const namespace = new Namespace();
    this.settings = new Settings();
    this.states = new States(root, this.settings, names => this.variables.reached(names));
    this.modules = new Modules(
      this.compiler,
      this.settings,
      new LoadReads(root, name => this.probeOne(name)),
      load => this.settings.absorbing(() => namespace.absorbing(load))
    );
    this.variables = new Variables(namespace);
    this.locals = new LocalModules(this.modules, this.variables);
  }

  probe(names: Iterable<string>): Outside {
    return Object.fromEntries([...names].map(name => [name, this.probeOne(name)]));
  }

  /** Whether the outside is as a request assumes. Without comms, no variable changes unannounced. */
  holds(assumed: Outside): boolean {
    try {
      const found = interruptibly(() => this.probe(Object.keys(assumed)));
      return Object.entries(assumed).every(([name, then]) => found[name] === then);
    } catch {
      observers.paused = 0;
      return false;
    }
  }

  private probeOne(name: string): string {
    const [kind, subject] = splitName(name);
    if (kind === 'state') return this.states.probe(name);
    if (kind === 'package') return this.modules.versionOf(subject);
    return probeFile(this.compiler.root, name);
  }

  /** Finds the variables that have changed since the agent last looked. */
  drift(cell?: CellFacts): Values {
    const { variables, disturbed, lively } = this;
    const { names } = variables;
    const read = cell ? [...cell.args, ...cell.isolated] : [];
    if (lively) this.doubted = new Set(names);
    const doubted = [...read, ...variables.small()].filter(name => this.doubted.has(name));
    const suspects = disturbed ? names : [...doubted, ...variables.small(read)];
    const { values } = variables.update({
      looker: variables.looker(),
      suspects,
      sources: suspects
    });
    for (const name of suspects) this.doubted.delete(name);
    this.disturbed = false;
    this.lively = (lively || disturbed) && isLively();
    return values;
  }
}
