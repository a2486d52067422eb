import type { INotebookTracker, NotebookPanel } from '@jupyterlab/notebook';
import { Signal } from '@lumino/signaling';
import { Controller, type Services } from './controller';
import type { Executor } from './executor';
import { Marks } from './ui/marks';

/** A view of a notebook, with the controller that all its views share. */
export interface Open {
  panel: NotebookPanel;
  controller: Controller;
}

/** Gives each open notebook its controller, and knows which one the user is in. */
export class Notebooks {
  /** The current notebook, its active cell or its statuses changed. */
  readonly currentChanged = new Signal<this, void>(this);
  readonly all = new Set<Controller>();

  constructor(
    private readonly tracker: INotebookTracker,
    private readonly executor: Executor,
    private readonly services: Services
  ) {
    tracker.forEach(panel => this.controllerOf(panel));
    tracker.widgetAdded.connect((_, panel) => this.controllerOf(panel));
    tracker.currentChanged.connect(() => this.currentChanged.emit());
    tracker.activeCellChanged.connect(() => this.currentChanged.emit());
  }

  get current(): Open | undefined {
    const panel = this.tracker.currentWidget;
    return panel && !panel.isDisposed ? { panel, controller: this.controllerOf(panel) } : undefined;
  }

  controllerOf(panel: NotebookPanel): Controller {
    const controller = this.executor.controllers.get(panel.context.model) ?? this.create(panel);
    if (!controller.views.has(panel)) this.addView(panel, controller);
    return controller;
  }

  /** Has each notebook look for changed files, at moments when the user may have changed one. */
  lookForChanges(): void {
    for (const controller of this.all) if (controller.engine?.world.session) controller.look();
  }

  private create({ context }: NotebookPanel): Controller {
    const controller = new Controller(context, this.services);
    this.executor.controllers.set(context.model, controller);
    this.all.add(controller);
    controller.updated.connect(() => {
      if (this.tracker.currentWidget?.context === context) this.currentChanged.emit();
    });
    return controller;
  }

  private addView(panel: NotebookPanel, controller: Controller): void {
    const { model } = panel.context;
    controller.views.add(panel);
    panel.disposed.connect(() => {
      controller.views.delete(panel);
      if (controller.views.size > 0) return;
      this.executor.controllers.delete(model);
      this.all.delete(controller);
      controller.dispose();
    });
    new Marks({ panel, controller }, this.services);
  }
}
