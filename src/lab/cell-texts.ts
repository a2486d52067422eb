import { isCodeCellModel, type ICellModel, type ICodeCellModel } from '@jupyterlab/cells';
import type { INotebookModel } from '@jupyterlab/notebook';
import { Signal } from '@lumino/signaling';
import { readDirectives } from '../analysis/directives';
import type { CellText } from '../engine';

interface Reading extends CellText {
  model: ICodeCellModel;
  hasDirective: boolean;
}

/** A notebook's code cells as text. A keystroke costs the reading of one cell. */
export class CellTexts {
  readonly changed = new Signal<this, void>(this);
  private readonly readings = new WeakMap<ICellModel, Reading | undefined>();
  private models?: ICodeCellModel[];
  private list?: Reading[];
  private positions?: Map<string, number>;

  constructor(private readonly notebook: INotebookModel) {
    notebook.cells.changed.connect(() => this.outdate(), this);
  }

  all(): readonly Reading[] {
    this.models ??= [...this.notebook.cells].filter(isCodeCellModel);
    return (this.list ??= this.models.map(this.read));
  }

  modelOf(id: string): ICodeCellModel | undefined {
    const position = this.positionOf(id);
    const model = position === undefined ? undefined : this.notebook.cells.get(position);
    return model && isCodeCellModel(model) ? model : undefined;
  }

  /** As `model.id`, which looks it up in the shared document each time. */
  idOf(model: ICellModel): string {
    return this.readings.get(model)?.id ?? model.id;
  }

  /** Among cells of all types. */
  positionOf(id: string): number | undefined {
    this.positions ??= new Map([...this.notebook.cells].map((cell, index) => [cell.id, index]));
    return this.positions.get(id);
  }

  get hasDirective(): boolean {
    return this.all().some(reading => reading.hasDirective);
  }

  dispose(): void {
    Signal.clearData(this);
    // Runs that the closing cuts short still ask for their cells.
    [this.models, this.list, this.positions] = [[], [], new Map<string, number>()];
  }

  private readonly read = (model: ICodeCellModel): Reading => {
    if (!this.readings.has(model)) {
      model.sharedModel.changed.connect((_, { sourceChange, metadataChange }) => {
        if (sourceChange || metadataChange?.has('tags')) this.outdate(model);
      }, this);
    }
    let reading = this.readings.get(model);
    if (!reading) {
      const source = model.sharedModel.getSource();
      const tags: unknown = model.getMetadata('tags');
      const tolerant = Array.isArray(tags) && tags.includes('raises-exception');
      const hasDirective = readDirectives(source).present;
      reading = { id: model.id, source, tolerant, model, hasDirective };
      this.readings.set(model, reading);
    }
    return reading;
  };

  private outdate(model?: ICellModel): void {
    if (model) this.readings.set(model, undefined);
    else this.positions = this.models = undefined;
    this.list = undefined;
    this.changed.emit();
  }
}
