import type { ISessionContext } from '@jupyterlab/apputils';
import type { ICodeCellModel } from '@jupyterlab/cells';
import { runCell, type NotebookPanel } from '@jupyterlab/notebook';
import type { Kernel } from '@jupyterlab/services';
import type { Ending, Send } from '../engine';

/** Shows runs and hits in the notebook's cells, as JupyterLab shows its own runs. */
export class Presenter {
  /** The models that received the outputs of their latest run. A move replaces a cell's model. */
  private readonly streamedTo = new WeakSet<ICodeCellModel>();

  constructor(
    private readonly modelOf: (id: string) => ICodeCellModel | undefined,
    private readonly view: () => NotebookPanel | undefined
  ) {}

  /** JupyterLab's own `runCell` does the work: prompts, timing, input, payloads. */
  async present(id: string, send: Send): Promise<void> {
    const panel = this.view();
    const cell = panel?.content.widgets.find(widget => widget.model.id === id);
    const model = this.modelOf(id);
    if (!panel?.model || !cell || !model) return;
    let sent = false;
    const requestExecute: Kernel.IKernelConnection['requestExecute'] = (_, __, metadata) => {
      sent = true;
      return send(metadata);
    };
    const options = {
      cell,
      notebook: panel.model,
      notebookConfig: panel.content.notebookConfig,
      sessionContext: withRequestExecute(panel.sessionContext, requestExecute),
      onCellExecuted: () => undefined,
      onCellExecutionScheduled: () => undefined
    };
    // The engine reads the reply for itself, a failure included.
    const sawItEnd = await clearingOnce(model, () => runCell(options)).catch(() => true);
    if (sent && sawItEnd && !cell.isDisposed) this.streamedTo.add(model);
  }

  ended(id: string, { outputs, count, trusted, reply }: Ending): void {
    const model = this.modelOf(id);
    if (!model || (this.streamedTo.delete(model) && reply)) return;
    // That is also how JupyterLab learns that the cell's present text has run.
    showRunning(model, true);
    clearExecution(model);
    model.trusted = trusted;
    outputs.forEach(output => model.outputs.add(output));
    model.executionCount = count;
    showRunning(model, false);
    if (!this.view()?.content.notebookConfig.recordTiming) return;
    const now = new Date().toISOString();
    const moments = ['iopub.execute_input', 'shell.execute_reply.started', 'shell.execute_reply'];
    model.setMetadata('execution', Object.fromEntries(moments.map(moment => [moment, now])));
  }
}

/** As `model.clearExecution`, but it leaves a `[*]` prompt and an empty output area alone. */
export function clearExecution(model: ICodeCellModel): void {
  model.sharedModel.transact(() => {
    if (model.outputs.length > 0) model.outputs.clear();
    if (model.executionCount !== null) model.executionCount = null;
    model.deleteMetadata('execution');
    model.trusted = true;
  }, false);
}

/**
 * JupyterLab clears the cell twice in the tick in which `start` calls it. Each time, it lays the
 * page out anew if any prompt has changed, which is most of a quick cell's time.
 */
function clearingOnce<T>(model: ICodeCellModel, start: () => T): T {
  clearExecution(model);
  model.clearExecution = model.outputs.clear = () => undefined;
  try {
    return start();
  } finally {
    Reflect.deleteProperty(model, 'clearExecution');
    Reflect.deleteProperty(model.outputs, 'clear');
  }
}

/** Turns the `[*]` prompt on or off. */
export function showRunning(model: ICodeCellModel, running: boolean): void {
  const state = running ? 'running' : 'idle';
  if (model.executionState !== state) model.executionState = state;
}

/** The session context as it is, but for how its kernel is asked to execute. */
function withRequestExecute(
  context: ISessionContext,
  requestExecute: Kernel.IKernelConnection['requestExecute']
): ISessionContext {
  const overriding = <T extends object>(base: T | null | undefined, key: string, value: unknown) =>
    base && (Object.create(base, { [key]: { value } }) as T);
  const kernel = overriding(context.session?.kernel, 'requestExecute', requestExecute);
  return overriding(context, 'session', overriding(context.session, 'kernel', kernel)) ?? context;
}
