/** Reads a notebook file, and keeps whatever it does not understand. */
import fs from 'node:fs';
import type { ICell, ICodeCell, INotebookContent } from '@jupyterlab/nbformat';
import type { Language } from '../analysis/types';
import type { CellText } from '../engine';
import { causeOf, Failure } from './failure';

export interface CodeCell extends CellText {
  /** Its place among all cells of the file, from 0. */
  index: number;
  json: ICodeCell;
}

export interface Notebook {
  file: string;
  /** The file as it was read. */
  bytes: Buffer;
  json: INotebookContent;
  cells: CodeCell[];
}

const LANGUAGES: readonly Language[] = ['python', 'typescript', 'javascript'];

export function readNotebook(file: string): Notebook {
  let bytes: Buffer;
  try {
    bytes = fs.readFileSync(file);
  } catch (error) {
    throw new Failure(`Cannot read ${file}: ${causeOf(error)}.`);
  }
  const parsed = parse(bytes);
  if (typeof parsed === 'string') throw new Failure(`${file} is not a notebook: ${parsed}.`);
  return { file, bytes, json: parsed, cells: codeCells(parsed.cells) };
}

/** How progress, reasons and the graph refer to a cell. */
export const nameOf = ({ index }: CodeCell): string => `cell ${index}`;

/** As the metadata has it, in lower case. */
export function languageName({ json: { metadata } }: Notebook): string | undefined {
  const name = metadata.kernelspec?.language ?? metadata.language_info?.name;
  return typeof name === 'string' ? name.toLowerCase() : undefined;
}

/** For work without a kernel, which would say itself what it is. */
export function languageOf(notebook: Notebook): Language | undefined {
  const kernel = notebook.json.metadata.kernelspec?.name;
  const byKernel = { tslab: 'typescript', jslab: 'javascript' }[kernel ?? ''] ?? 'python';
  const name = languageName(notebook) ?? byKernel;
  return LANGUAGES.find(language => language === name);
}

/** Returns what is wrong, if anything is. */
function parse(bytes: Buffer): INotebookContent | string {
  let text: string;
  try {
    // The decoder drops a byte-order mark.
    const encoding = bytes[0] === 0xff && bytes[1] === 0xfe ? 'utf-16le' : 'utf-8';
    text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    return 'it is not UTF-8 text';
  }
  if (text.trim() === '') return 'it is empty';
  if (/^<{7} /m.test(text)) return 'it holds the markers of a merge conflict';
  let json: unknown;
  try {
    json = JSON.parse(text);
  } catch (error) {
    return `it is not valid JSON (${(error as Error).message.replace(/\s+/g, ' ')})`;
  }
  if (!isObject(json)) return 'it is not a JSON object';
  if (json.nbformat !== undefined && json.nbformat !== 4) {
    return `its format is version ${JSON.stringify(json.nbformat)}, and recell reads version 4`;
  }
  if (!Array.isArray(json.cells)) return 'it has no list of "cells"';
  if (!isObject((json.metadata ??= {}))) return 'its "metadata" is not an object';
  const { kernelspec } = json.metadata;
  if (kernelspec && !(isObject(kernelspec) && typeof (kernelspec.name ?? '') === 'string')) {
    return 'its "kernelspec" does not name a kernel';
  }
  for (const [index, cell] of json.cells.entries()) {
    const fault = faultOf(cell);
    if (fault) return `cell ${index} ${fault}`;
  }
  return json as INotebookContent;
}

function faultOf(cell: unknown): string | undefined {
  if (!isObject(cell) || typeof cell.cell_type !== 'string') return 'has no "cell_type"';
  if (cell.cell_type !== 'code') return undefined;
  const isText = [cell.source].flat().every(line => typeof line === 'string');
  if (!isText) return 'has no text as its "source"';
  return isObject((cell.metadata ??= {})) ? undefined : 'has "metadata" that is not an object';
}

function codeCells(cells: ICell[]): CodeCell[] {
  const taken = new Set<string>();
  return cells.flatMap((cell, index) => {
    if (cell.cell_type !== 'code') return [];
    const json = cell as ICodeCell;
    // A real id holds no space.
    const id = typeof json.id === 'string' && !taken.has(json.id) ? json.id : `cell ${index}`;
    taken.add(id);
    const { tags } = json.metadata;
    const tolerant = Array.isArray(tags) && tags.includes('raises-exception');
    return { id, index, source: [json.source].flat().join(''), tolerant, json };
  });
}

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
