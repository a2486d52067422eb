/** `recell ls` and `recell clear`. They read the store itself, and start no kernel. */
import fs from 'node:fs';
import path from 'node:path';
import { Cache } from '../agent/store';
import { entriesOfNotebook, readCell, type Listing } from '../engine';
import { languageOf, nameOf as nameOfCell, readNotebook } from './notebook';
import { oneLine, WORDS } from './text';

type Listed = Listing['entries'][number];

const HEADINGS = ['SOURCE', 'NAME', 'KIND', 'AGE', 'SIZE', 'TOOK'];

export function list(target: string, asJson: boolean): string {
  return withEntries(target, (cache, entries, nameOf) => {
    const rows = entries.map(entry => {
      const { owner, kind, created, bytes, seconds } = entry;
      return { source: owner.source, name: nameOf(entry), kind, created, bytes, seconds };
    });
    if (asJson) return JSON.stringify({ folder: cache.folder, entries: rows }, null, 2);
    if (rows.length === 0) return `No entries in ${cache.folder}`;
    const lines = rows.map(({ source, name, kind, created, bytes, seconds }) => [
      ...[oneLine(source), oneLine(name), kind],
      WORDS.duration(Math.max(1, (Date.now() - created) / 1000)),
      WORDS.size(bytes),
      WORDS.duration(seconds)
    ]);
    return `${table([HEADINGS, ...lines])}\n${counted(rows.length)} in ${cache.folder}`;
  });
}

export function clear(target: string): string {
  return withEntries(target, (cache, entries) => {
    const removed = cache.remove(isFolder(target) ? 'all' : entries);
    return `Removed ${counted(removed)} from ${cache.folder}`;
  });
}

/** `target` is a notebook, or a folder that holds notebooks. */
function withEntries(
  target: string,
  work: (cache: Cache, entries: Listed[], nameOf: (entry: Listed) => string) => string
): string {
  const notebook = isFolder(target) ? undefined : readNotebook(target);
  const cache = new Cache({ base: path.resolve(notebook ? path.dirname(target) : target) });
  try {
    const { entries } = cache.list();
    if (!notebook) return work(cache, entries, ({ label, owner }) => label || owner.name);
    const language = languageOf(notebook);
    const cells = language ? notebook.cells.map(cell => readCell(cell, language)) : [];
    const nameOf = ({ label, owner, group }: Listed): string => {
      const cell =
        notebook.cells.find(({ id }) => id === owner.name) ??
        notebook.cells[cells.findIndex(({ code }) => code === group)];
      return label || (cell ? nameOfCell(cell) : owner.name);
    };
    return work(cache, entries.filter(entriesOfNotebook(path.basename(target), cells)), nameOf);
  } finally {
    cache.warnings().forEach(warning => console.error(`recell: ${warning}`));
    cache.close();
  }
}

const isFolder = (target: string): boolean =>
  fs.existsSync(target) && fs.statSync(target).isDirectory();

const counted = (count: number): string => `${count} ${count === 1 ? 'entry' : 'entries'}`;

function table(rows: string[][]): string {
  const widths = HEADINGS.map((_, column) =>
    rows.reduce((widest, row) => Math.max(widest, row[column]?.length ?? 0), 0)
  );
  const padded = rows.map(row => row.map((text, column) => text.padEnd(widths[column] ?? 0)));
  return padded.map(row => row.join('  ').trimEnd()).join('\n');
}
