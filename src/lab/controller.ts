import { Notification } from '@jupyterlab/apputils';
import { PathExt } from '@jupyterlab/coreutils';
import type { NotebookPanel } from '@jupyterlab/notebook';
import type { Kernel } from '@jupyterlab/services';
import type { TranslationBundle } from '@jupyterlab/translation';
import type { CommandRegistry } from '@lumino/commands';
import { Signal } from '@lumino/signaling';
import type { Engine, Host, Status } from '../engine';
import { readOptions, type NotebookOptions } from '../engine/options';
import { Words } from '../engine/words';
import { EMPTY_WORLD, forgetAbsent, kernelLost, type World } from '../graph/world';
import { adapterFor } from '../kernels/adapters';
import { infoOf } from '../kernels/info';
import type { BrowserStore } from './browser-store';
import { CellTexts } from './cell-texts';
import { Presenter, showRunning } from './presenter';
import type { Settings } from './settings';

export interface Services {
  settings: Settings;
  browserStore: BrowserStore;
  trans: TranslationBundle;
  commands: CommandRegistry;
}

/** Marks are drawn at once while you type, and this often while cells run. */
const BUSY_REDRAW_MS = 120;

/** One open notebook, however many views it has. It holds an engine while recell is on. */
export class Controller {
  /** `statuses` or `options` changed. */
  readonly updated = new Signal<this, void>(this);
  readonly views = new Set<NotebookPanel>();
  readonly texts: CellTexts;
  readonly words: Words;
  /** By cell id; empty while recell is off. */
  statuses: ReadonlyMap<string, Status> = new Map();
  /** The kernel is one that recell does not know. */
  unsupported = false;
  engine?: Engine;
  private attachment?: { kernel: Kernel.IKernelConnection; engine: Promise<Engine | undefined> };
  private savedWorld?: World;
  private redraw?: number;
  private isRestarting = false;
  private readonly said = new Set<string>();

  constructor(
    readonly context: NotebookPanel['context'],
    private readonly services: Services
  ) {
    this.texts = new CellTexts(context.model);
    this.words = new Words(id => this.nameCell(id), services.trans);
    const schedule = (): void => this.schedule();
    this.texts.changed.connect(() => this.onEdit(), this);
    context.model.metadataChanged.connect(schedule, this);
    context.sessionContext.kernelChanged.connect(schedule, this);
    context.sessionContext.statusChanged.connect((_, status) => this.onStatus(status), this);
    services.settings.changed.connect(schedule, this);
    void context.ready.then(schedule);
  }

  get name(): string {
    return PathExt.basename(this.context.localPath);
  }

  get options(): NotebookOptions {
    const { defaultMode } = this.services.settings.values;
    const fallback = defaultMode === 'detect' ? undefined : defaultMode;
    return readOptions(this.context.model.getMetadata('recell'), this.texts.hasDirective, fallback);
  }

  get isOn(): boolean {
    return this.options.mode !== 'off';
  }

  /** Resolves with nothing if there is no kernel, or one that recell does not know. */
  attach(): Promise<Engine | undefined> {
    const kernel = this.context.sessionContext.session?.kernel;
    if (kernel !== this.attachment?.kernel) {
      this.detach();
      if (kernel) this.attachment = { kernel, engine: this.createEngine(kernel) };
    }
    return this.attachment?.engine ?? Promise.resolve(undefined);
  }

  /** Brings `statuses`, and all that is drawn from them, up to date now. */
  update(): void {
    window.clearTimeout(this.redraw);
    this.redraw = undefined;
    if (this.context.isDisposed) return;
    const { mode, problems } = this.options;
    problems.forEach(problem => this.say(problem));
    if (mode !== 'off') void this.attach();
    else if (this.engine?.isIdle) this.detach();
    if (mode !== 'off' && this.unsupported) this.sayUnsupported();
    const before = this.statuses;
    const statuses = mode === 'off' ? [] : (this.engine?.statuses() ?? []);
    this.statuses = new Map(statuses.map(status => [status.node.cell.id, status]));
    this.mendPrompts(before);
    this.saveRecord();
    this.updated.emit();
  }

  /** Starts the agent ahead of the first run, or has it look for changed files. */
  look(): void {
    // Whatever goes wrong here goes wrong again at the next run, and is reported then.
    if (this.isOn && this.engine?.isIdle) this.engine.look().catch(() => undefined);
  }

  /** Its prompt, such as `[3]`; or its position, if it has none. */
  nameCell(id: string): string {
    const count = this.texts.modelOf(id)?.executionCount;
    if (typeof count === 'number') return `[${count}]`;
    const index = this.texts.positionOf(id);
    const { trans } = this.services;
    return index === undefined ? trans.__('a deleted cell') : trans.__('cell %1', index + 1);
  }

  dispose(): void {
    window.clearTimeout(this.redraw);
    this.detach();
    this.texts.dispose();
    Signal.clearData(this);
  }

  private schedule(): void {
    const delay = this.engine?.isIdle === false ? BUSY_REDRAW_MS : 0;
    this.redraw ??= window.setTimeout(() => this.update(), delay);
  }

  /** A timer would fire only after the keystroke has been painted. */
  private onEdit(): void {
    this.schedule();
    if (this.engine?.isIdle) queueMicrotask(() => this.redraw === undefined || this.update());
  }

  private onStatus(status: Kernel.Status): void {
    if (status === 'restarting' || status === 'autorestarting') this.isRestarting = true;
    if (status !== 'idle' || !this.isRestarting) return;
    this.isRestarting = false;
    this.look();
  }

  private async createEngine(kernel: Kernel.IKernelConnection): Promise<Engine | undefined> {
    try {
      const [{ Engine }, record, info] = await Promise.all([
        import('../engine'),
        this.services.browserStore.loadRecord(this.context.localPath),
        infoOf(kernel)
      ]);
      if (!info || this.attachment?.kernel !== kernel) return undefined;
      const adapter = adapterFor(info);
      this.unsupported = !adapter;
      if (!adapter) return undefined;
      const known = this.savedWorld ?? record?.world ?? EMPTY_WORLD;
      const world = record?.kernel === kernel.id ? known : kernelLost(known);
      const ids = new Set(this.texts.all().map(({ id }) => id));
      this.savedWorld = forgetAbsent(world, ids);
      this.engine = new Engine(kernel, adapter, this.createHost(), this.savedWorld);
      if (world.session) this.checkOutputs(this.engine);
      this.look();
      return this.engine;
    } catch (error) {
      this.say(this.services.trans.__('recell could not start: %1', String(error)));
      return undefined;
    } finally {
      this.schedule();
    }
  }

  /** The record is from before a reload, and the file may hold outputs of other runs. */
  private checkOutputs(engine: Engine): void {
    for (const { id, model } of this.texts.all()) {
      const run = engine.world.runs.get(id);
      if (run && run.account.count !== model.executionCount) engine.outputsLost(id);
    }
  }

  private createHost(): Host {
    const presenter = new Presenter(
      id => this.texts.modelOf(id),
      () => [...this.views].find(view => view.hasClass('jp-mod-current')) ?? [...this.views][0]
    );
    return {
      name: () => this.name,
      cells: () => this.texts.all(),
      config: () => {
        const { mode, cache } = this.options;
        const { refreshDefault, diskLimitGB } = this.services.settings.values;
        const limitBytes = Math.round(diskLimitGB * 1e9);
        const [auto, cacheAll] = [mode === 'auto', cache === 'all'];
        return { auto, cacheAll, refreshDefault, limitBytes, bursts: true };
      },
      present: (id, send) => presenter.present(id, send),
      ended: (id, ending) => presenter.ended(id, ending),
      changed: () => this.schedule(),
      warn: message => this.say(message),
      copies: this.services.browserStore
    };
  }

  private detach(): void {
    this.saveRecord();
    this.engine?.dispose();
    this.engine = this.attachment = undefined;
    this.unsupported = false;
  }

  /** A moved cell has a new model without its `[*]`, and one that never ran must lose it. */
  private mendPrompts(before: ReadonlyMap<string, Status>): void {
    for (const { id, model } of this.texts.all()) {
      const running = this.statuses.get(id)?.state === 'running';
      if (running && model.executionCount === null) showRunning(model, true);
      else if (!running && before.get(id)?.state === 'running') showRunning(model, false);
    }
  }

  private saveRecord(): void {
    const { engine, attachment } = this;
    if (!engine?.isIdle || !attachment || engine.world === this.savedWorld) return;
    this.savedWorld = engine.world;
    const record = { kernel: attachment.kernel.id, world: engine.world };
    void this.services.browserStore.saveRecord(this.context.localPath, record);
  }

  private sayUnsupported(): void {
    const { trans } = this.services;
    const { kernelDisplayName } = this.context.sessionContext;
    if (!this.texts.hasDirective) return;
    this.say(
      trans.__(
        'recell ignores %1: it knows ipykernel and tslab, not %2.',
        this.name,
        kernelDisplayName
      )
    );
  }

  private say(message: string): void {
    if (!this.said.has(message)) Notification.warning(message, { autoClose: 10_000 });
    this.said.add(message);
  }
}
