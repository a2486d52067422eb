import fs from 'node:fs';
import { sizeOf, withOwnFile } from './files';
import type { Folder } from './folder';

const { O_WRONLY, O_APPEND, O_CREAT } = fs.constants;
const UNIT_BYTES = 1024;

/**
 * An upper bound on the folder's size, kept as the length of a file: writers append one byte for
 * each KiB, which needs no lock. Only a survey of the whole folder lowers it.
 */
export class Usage {
  private readonly file: string;

  constructor(folder: Folder) {
    this.file = folder.path('usage');
  }

  /** Undefined until the first survey. */
  get bytes(): number | undefined {
    const units = sizeOf(this.file);
    return units ? units * UNIT_BYTES : undefined;
  }

  add(bytes: number): void {
    if (this.bytes === undefined) return;
    const units = Buffer.alloc(Math.ceil(bytes / UNIT_BYTES));
    withOwnFile(this.file, O_WRONLY | O_APPEND, file => fs.writeSync(file, units));
  }

  /** Takes what a survey finds, and keeps what others added while it went on. */
  recount(survey: () => number): void {
    // Others add nothing to an empty file.
    const before = this.resize(units => units || 1);
    const found = Math.ceil(survey() / UNIT_BYTES);
    this.resize(units => Math.max(1, found + Math.max(0, units - before)));
  }

  private resize(change: (units: number) => number): number {
    return withOwnFile(this.file, O_WRONLY | O_CREAT, (file, units) => {
      const changed = change(units);
      if (changed !== units) fs.ftruncateSync(file, changed);
      return changed;
    });
  }
}
