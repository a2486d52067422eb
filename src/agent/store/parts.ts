import fs from 'node:fs';
import { deleteFile, replace, sizeOf, succeeds, withOwnFile, writeNew } from './files';
import type { Folder } from './folder';
import { namesOf, PART_NAME, type Glance } from './record';
import type { Usage } from './usage';

const { O_WRONLY, O_CREAT } = fs.constants;
const HOLDER = /^[0-9a-f]{16}$/;

/**
 * The large parts of a folder's entries. Each is a folder that holds `data`, and an empty file for
 * each record that needs it. The last record to let go deletes it.
 */
export class Parts {
  constructor(
    private readonly folder: Folder,
    private readonly usage: Usage
  ) {}

  file(name: string): string {
    return this.folder.path(`${placeOf(name)}/data`);
  }

  /** Where to look for the data, in order. `letGo` may have it set aside for a moment. */
  *whereabouts(name: string): Iterable<string> {
    yield this.file(name);
    for (const { file } of this.folder.temporaries()) {
      if (file.endsWith(`-${tagOf(name)}.part`)) yield file;
    }
    yield this.file(name);
  }

  has(name: string, size: number): boolean {
    for (const file of this.whereabouts(name)) if (sizeOf(file) === size) return true;
    return false;
  }

  hold(name: string, holder: string, data: Uint8Array): void {
    this.folder.make(placeOf(name));
    withOwnFile(this.folder.path(`${placeOf(name)}/${holder}`), O_WRONLY | O_CREAT, () => {});
    if (sizeOf(this.file(name)) === data.length) return;
    const temporary = this.folder.temporary('part');
    try {
      writeNew(temporary, data);
      this.usage.add(data.length);
      replace(temporary, this.file(name));
    } finally {
      deleteFile(temporary);
    }
  }

  release({ holder, manifest }: Glance): void {
    for (const name of namesOf(manifest)) this.letGo(name, holder ? [holder] : []);
  }

  letGo(name: string, holders: string[]): void {
    const place = placeOf(name);
    if (!this.folder.has(place)) return;
    for (const holder of holders) deleteFile(this.folder.path(`${place}/${holder}`));
    if (this.holders(name).length > 0) return;
    // Windows keeps a file that is mapped.
    succeeds(() => {
      if (sizeOf(this.file(name)) === undefined) return this.folder.prune(place);
      // Set aside first: a writer may have just seen the data, and counts on it.
      const aside = this.folder.temporary('part', tagOf(name));
      fs.renameSync(this.file(name), aside);
      try {
        const wanted = !this.folder.prune(place) && this.holders(name).length > 0;
        if (wanted) replace(aside, this.file(name));
      } finally {
        deleteFile(aside);
      }
    });
  }

  /** Deletes damaged data, so that the next write of the same value does not count on it. */
  discard(name: string): void {
    if (this.folder.has(placeOf(name))) succeeds(() => deleteFile(this.file(name)));
  }

  names(): string[] {
    if (!this.folder.has('parts')) return [];
    return this.folder.folders('parts').filter(name => PART_NAME.test(name));
  }

  holders(name: string): string[] {
    return this.folder.files(placeOf(name)).filter(file => HOLDER.test(file));
  }
}

const tagOf = (name: string): string => name.slice(-16);

function placeOf(name: string): string {
  if (!PART_NAME.test(name)) throw new TypeError("A part's name must be a hash and a digest.");
  return `parts/${name}`;
}
