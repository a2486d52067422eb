/** Variables, declarations and things outside share one space of names, told apart by prefix. */

export type Kind =
  'variable' | 'type' | 'file' | 'dir' | 'exists' | 'size' | 'glob' | 'package' | 'state';

export function kindOf(name: string): Kind {
  const colon = name.indexOf(':');
  return colon < 0 ? 'variable' : (name.slice(0, colon) as Kind);
}

/** The name without its prefix. */
export const subjectOf = (name: string): string => name.slice(name.indexOf(':') + 1);

export const isVariable = (name: string): boolean => !name.includes(':');
export const isType = (name: string): boolean => name.startsWith('type:');
export const isState = (name: string): boolean => name.startsWith('state:');
export const isFile = (name: string): boolean => name.startsWith('file:');
/** Something about files other than one's content, which writing a file can change too. */
export const isListing = (name: string): boolean => /^(dir|exists|size|glob):/.test(name);
export const isOutside = (name: string): boolean => !isVariable(name) && !isType(name);

/** Where IPython keeps the value of a cell's last expression. */
export const LAST_RESULT = '_';

/** The global random generators: states that a cell changes just by using them. */
export const GENERATORS = ['state:random', 'state:numpy.random'];

/** The last part of a path. */
export const baseName = (name: string): string => name.slice(name.search(/[^/:]*$/));
