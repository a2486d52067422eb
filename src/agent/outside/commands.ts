/** What a subprocess does to files cannot be observed, but its command names many of them. */
import fs from 'node:fs';
import path from 'node:path';
import type { Access } from './observers';

const WORD = /"([^"]*)"|'([^']*)'|[^\s"'<>|;&=()]+/g;
const MOST_WORDS = 200;

/** The paths that the arguments of a `child_process` function may mean. */
export function pathsIn([command, ...rest]: unknown[]): string[] {
  const [listed, options] = Array.isArray(rest[0]) ? rest : [[], rest[0]];
  const { cwd } = Object(options) as { cwd?: unknown };
  const values = (listed as unknown[]).map(String);
  const words = [...[String(command), ...values].join(' ').matchAll(WORD)].map(
    ([word, doubleQuoted, singleQuoted]) => doubleQuoted ?? singleQuoted ?? word
  );
  // An installed program is no data, but a script beside the notebook is.
  if (path.isAbsolute(words[0] ?? '')) words.shift();
  return [...new Set([...values, ...words])]
    .slice(0, MOST_WORDS)
    .map(word => path.resolve(typeof cwd === 'string' ? cwd : '', word));
}

function versionOf(file: string): string | undefined {
  try {
    const stats = fs.statSync(file, { bigint: true, throwIfNoEntry: false });
    return stats?.isFile() ? `${stats.ino} ${stats.size} ${stats.mtimeNs}` : undefined;
  } catch {
    // The word is no path.
    return undefined;
  }
}

export class NamedFiles {
  private readonly versions = new Map<string, string | undefined>();

  add(file: string): void {
    if (!this.versions.has(file)) this.versions.set(file, versionOf(file));
  }

  /** Those that have been touched count as written, and the others as read. */
  uses(): [Access, string][] {
    return [...this.versions].flatMap(([file, before]): [Access, string][] => {
      if (versionOf(file) !== before) return [['write', file]];
      return before ? [['read', file]] : [];
    });
  }
}
