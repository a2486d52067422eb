import type { Cell } from '../graph/cell';
import type { Ownership } from './host';

export type Selection = (entry: Ownership) => boolean;

/** A cell's entries: those that it made, and those that its present code could hit. */
export function entriesOfCell(notebook: string, cell: Cell): Selection {
  return ({ group, owner }) =>
    group === cell.code || (owner.source === notebook && owner.name === cell.id);
}

export function entriesOfNotebook(notebook: string, cells: readonly Cell[]): Selection {
  const groups = new Set(cells.map(cell => cell.code));
  return ({ group, owner }) => owner.source === notebook || groups.has(group);
}
