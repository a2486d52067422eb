import { createHmac } from 'node:crypto';
import fs from 'node:fs';
import { deleteFile, readStart, withOwnFile, writeAt } from './files';
import type { Folder } from './folder';
import { checkNames, isName } from './store';

const { O_WRONLY, O_CREAT } = fs.constants;
const SIGNATURE_DIGITS = 32;
const MOST_NOTE_BYTES = 4096;

/**
 * Short signed texts, such as which entry a function gave last. They are overwritten in place,
 * which is quick enough for every hit; a torn one fails its signature.
 */
export class Notes {
  constructor(private readonly folder: Folder) {}

  file(name: string): string {
    checkNames(name);
    return this.folder.path(`notes/${name}`);
  }

  get(name: string, secret: () => Buffer): string | undefined {
    const content = readStart(this.file(name), MOST_NOTE_BYTES);
    if (!content) return undefined;
    const text = content.toString('utf8', SIGNATURE_DIGITS);
    return content.equals(signed(name, text, secret())) ? text : undefined;
  }

  set(name: string, text: string, secret: Buffer): void {
    const content = signed(name, text, secret);
    this.folder.make('notes');
    withOwnFile(this.file(name), O_WRONLY | O_CREAT, (file, size) => {
      writeAt(file, content, 0);
      if (size > content.length) fs.ftruncateSync(file, content.length);
    });
  }

  clear(): void {
    if (!this.folder.has('notes')) return;
    for (const name of this.folder.files('notes').filter(isName)) deleteFile(this.file(name));
  }
}

function signed(name: string, text: string, secret: Buffer): Buffer {
  const signature = createHmac('sha256', secret).update(`note ${name}\n${text}`).digest('hex');
  return Buffer.from(signature.slice(0, SIGNATURE_DIGITS) + text);
}
