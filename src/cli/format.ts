/** Writes outputs and notebooks the way Jupyter saves them, so that diffs stay small. */
import type { IMimeBundle, IOutput } from '@jupyterlab/nbformat';
import type { Notebook } from './notebook';

const SPLIT_TYPES = /^(text\/|image\/svg\+xml$|application\/javascript$)/;

export function savedOutput(output: IOutput): IOutput {
  const saved = { ...output };
  if (typeof saved.text === 'string') saved.text = linesOf(overprinted(saved.text));
  if (saved.data) {
    const forms = Object.entries(saved.data as IMimeBundle).map(([type, value]) => {
      const splits = typeof value === 'string' && SPLIT_TYPES.test(type);
      return [type, splits ? linesOf(value) : value] as const;
    });
    saved.data = sorted(Object.fromEntries(forms));
    saved.metadata ??= {};
  }
  return sorted(saved);
}

export function notebookText({ json, bytes }: Notebook): string {
  const text = `${JSON.stringify(json, null, 1)}\n`;
  return bytes.includes('\r\n') ? text.replaceAll('\n', '\r\n') : text;
}

export function sorted<T extends object>(record: T): T {
  return Object.fromEntries(Object.entries(record).sort(([a], [b]) => (a < b ? -1 : 1))) as T;
}

const linesOf = (text: string): string[] => text.match(/[^\n]*\n|[^\n]+/g) ?? [];

/** What a terminal would show after carriage returns and backspaces, as progress bars use them. */
function overprinted(text: string): string {
  if (!/[\r\b]/.test(text)) return text;
  const lines = text.split('\n').map(line => {
    const shown: string[] = [];
    let column = 0;
    for (const character of line) {
      if (character === '\r') column = 0;
      else if (character !== '\b') shown[column++] = character;
      else if (column > 0) shown.splice(--column, 1);
    }
    return shown.join('');
  });
  return lines.join('\n');
}
