/** Guesses which files code will write, so that their readers wait for it before it has ever run. */

import type { Use } from './uses';

const TO_FIRST =
  /^(to_(csv|parquet|json|pickle|excel|feather|hdf)|tofile|im(write|save)|(save|export|sink_|write_|(write|append)File).*|createWriteStream)$/;
const TO_SECOND = /^(dump|save.*|export.*|copy(2|[fF]ile.*)?|move|rename(Sync)?|write_table)$/;
const FILE_NAME = /^[^\n]*\w\.[a-z]\w{0,7}$/i;

/** The arguments of a call, by the function's own name, that may say where it writes. */
export function destinationsOf<Node>(name: string, [first, second]: Node[]): Node[] {
  const found = [TO_FIRST.test(name) && first, TO_SECOND.test(name) && second];
  return found.flatMap(node => (node ? [node] : []));
}

/** For one destination: the strings in it, and the variable that it is, if it is one. */
export function fileUses(strings: string[], variable?: string): Use[] {
  if (variable) return [{ kind: 'writesFile', name: variable }];
  const paths = strings.filter(text => FILE_NAME.test(text));
  return paths.map(path => ({ kind: 'writesFile', name: '', label: `file:${path}` }));
}
