/** Finds the installed package that a file belongs to. */
import fs from 'node:fs';
import path from 'node:path';

export interface Package {
  name: string;
  version: string;
  folder: string;
}

/** recell counts as a package even where it is linked rather than installed. */
const OWN_NAME = 'jupyterlab-recell';
const OWN_CODE = /^(src|lib|dist)[\\/]/;

const byFolder = new Map<string, Package | undefined>();

/** Undefined for the user's own files. */
export function packageOf(file: string): Package | undefined {
  if (!path.isAbsolute(file)) return undefined;
  const found = enclosing(path.dirname(file));
  if (!found) return undefined;
  if (found.folder.split(path.sep).includes('node_modules')) return found;
  const own = found.name === OWN_NAME && OWN_CODE.test(path.relative(found.folder, file));
  return own ? found : undefined;
}

function enclosing(folder: string): Package | undefined {
  if (!byFolder.has(folder)) {
    const parent = path.dirname(folder);
    const nameless = path.basename(parent) === 'node_modules' && !folder.includes(`${path.sep}@`);
    const above = () => (parent === folder ? undefined : enclosing(parent));
    const fallback = nameless ? { name: path.basename(folder), version: '', folder } : undefined;
    byFolder.set(folder, packageIn(folder) ?? fallback ?? above());
  }
  return byFolder.get(folder);
}

export function packageIn(folder: string): Package | undefined {
  try {
    const text = fs.readFileSync(path.join(folder, 'package.json'), 'utf8');
    const { name, version = '' } = JSON.parse(text) as Partial<Package>;
    return name ? { name, version, folder } : undefined;
  } catch {
    return undefined;
  }
}
