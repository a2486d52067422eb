import fs from 'node:fs';
import path from 'node:path';
import { causeOf, Failure } from './failure';

/** Finds out before a long run that its result could not be kept. */
export function checkWritable(file: string): void {
  if (file === '') throw new Failure('The name of a file to write is empty.');
  writing(file, existing => {
    if (existing?.isDirectory()) throw new Error('it is a folder');
    if (existing) fs.accessSync(file, fs.constants.W_OK);
    if (existing && !existing.isFile()) return;
    fs.accessSync(path.dirname(existing ? fs.realpathSync(file) : file), fs.constants.W_OK);
  });
}

/** Replaces a file whole or not at all, and keeps its permissions and the links to it. */
export function writeAtomically(file: string, text: string): void {
  writing(file, existing => {
    // A pipe or a device, such as /dev/null, must not be replaced.
    if (existing && !existing.isFile()) return fs.writeFileSync(file, text);
    const target = existing ? fs.realpathSync(file) : file;
    const temporary = path.join(path.dirname(target), `.recell-${process.pid}.tmp`);
    try {
      fs.writeFileSync(temporary, text, { mode: existing?.mode, flush: true });
      if (existing) fs.chmodSync(temporary, existing.mode);
      fs.renameSync(temporary, target);
    } finally {
      fs.rmSync(temporary, { force: true });
    }
  });
}

function writing(file: string, work: (existing?: fs.Stats) => void): void {
  try {
    work(fs.statSync(file, { throwIfNoEntry: false }));
  } catch (error) {
    throw new Failure(`Cannot write ${file}: ${causeOf(error)}.`);
  }
}
