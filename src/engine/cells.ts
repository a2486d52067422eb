import { analyse } from '../analysis';
import { readDirectives } from '../analysis/directives';
import type { Language } from '../analysis/types';
import { digest, type Cell } from '../graph/cell';
import type { CellText } from './host';

export function readCell(text: CellText, language: Language): Cell {
  const analysis = analyse(text.source, language);
  const directives = readDirectives(text.source);
  return {
    id: text.id,
    source: text.source,
    tolerant: text.tolerant,
    analysis,
    directives,
    code: digest([language, analysis.code])
  };
}

/** Analyses a cell again only when its text has changed. */
export class CellReader {
  private known = new Map<string, Cell>();

  constructor(private readonly language: Language) {}

  read(texts: readonly CellText[]): Cell[] {
    const cells = texts.map(text => {
      const cell = this.known.get(text.id);
      if (cell?.source === text.source && cell.tolerant === text.tolerant) return cell;
      const fresh = readCell(text, this.language);
      this.known.set(text.id, fresh);
      return fresh;
    });
    if (this.known.size > cells.length) this.known = new Map(cells.map(cell => [cell.id, cell]));
    return cells;
  }
}
