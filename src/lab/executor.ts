import { isCodeCellModel, type CodeCell } from '@jupyterlab/cells';
import {
  KernelError,
  runCell,
  type INotebookCellExecutor,
  type INotebookModel
} from '@jupyterlab/notebook';
import type { Controller } from './controller';
import { clearExecution, showRunning } from './presenter';

/** Sends the cells of notebooks that use recell to their engine, and all others to JupyterLab. */
export class Executor implements INotebookCellExecutor {
  readonly controllers = new WeakMap<INotebookModel, Controller>();

  async runCell(options: INotebookCellExecutor.IRunCellOptions): Promise<boolean> {
    const { cell, notebook, sessionContext, sessionDialogs } = options;
    const controller = this.controllers.get(notebook);
    const { model } = cell;
    const isOurs = controller?.isOn && !controller.unsupported && isCodeCellModel(model);
    // JupyterLab has a dialog for each of the cases in which nothing may run.
    const mayRun = sessionContext && !sessionContext.isTerminating && !sessionContext.pendingInput;
    if (!isOurs || !mayRun || !model.sharedModel.getSource().trim()) return runCell(options);

    if (sessionContext.hasNoKernel) {
      if (await sessionContext.startKernel()) await sessionDialogs?.selectKernel(sessionContext);
      if (!sessionContext.session?.kernel)
        return runCell({ ...options, sessionContext: undefined });
    }
    const { id } = model;
    clearExecution(model);
    (cell as CodeCell).outputHidden = false;
    showRunning(model, true);
    if (!sessionContext.session?.kernel) await sessionContext.ready;
    const engine = await controller.attach();
    if (!engine) {
      showRunning(model, false);
      return runCell(options);
    }

    options.onCellExecutionScheduled({ cell });
    engine.outputsLost(id);
    const verdict = await engine.run(id);
    const current = controller.texts.modelOf(id);
    if (current && !engine.isQueued(id)) showRunning(current, false);
    if (engine.isIdle || verdict.status === 'failed') controller.update();

    const reply = 'ending' in verdict ? verdict.ending?.reply?.content : undefined;
    const error = reply && reply.status !== 'ok' ? new KernelError(reply) : undefined;
    const success = verdict.status === 'done' && !error;
    if (!cell.isDisposed) options.onCellExecuted({ cell, success, error });
    if (error) throw error;
    return success;
  }
}
