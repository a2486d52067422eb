import fs from 'node:fs';
import type { EntryId } from '../../protocol';
import { deleteFile, statOf, withOwnFile } from './files';
import type { Folder } from './folder';

const { O_WRONLY, O_CREAT } = fs.constants;
const MARK = /^[0-9a-f]{1,64}(-[0-9a-f]{1,64}){0,2}$/;

export type Scope = EntryId | { group: string } | 'all';

/**
 * When entries were cleared, as the times of empty files. What was made before then is not taken in
 * again, from a browser's copy or from a shared store.
 */
export class Cleared {
  constructor(private readonly folder: Folder) {}

  mark(scope: Scope): void {
    this.folder.make('cleared');
    const now = Date.now() / 1000;
    withOwnFile(this.file(scope), O_WRONLY | O_CREAT, file => fs.futimesSync(file, now, now));
    if (scope !== 'all') return;
    for (const name of this.folder.files('cleared')) {
      if (MARK.test(name)) deleteFile(this.folder.path(`cleared/${name}`));
    }
  }

  /** In milliseconds since the epoch. */
  time(id: EntryId): number {
    const scopes: Scope[] = ['all', { group: id.group }, id];
    return Math.round(Math.max(...scopes.map(scope => statOf(this.file(scope))?.mtimeMs ?? 0)));
  }

  private file(scope: Scope): string {
    if (scope === 'all') return this.folder.path('cleared/all');
    const names = 'key' in scope ? [scope.group, scope.key, scope.variant] : [scope.group];
    return this.folder.path(`cleared/${names.join('-')}`);
  }
}
