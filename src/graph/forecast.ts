/**
 * Guesses what a cell that is not up to date will write, from its text and its latest run.
 * A wrong guess lasts only until the cell runs and is observed.
 */
import type { Analysis } from '../analysis/types';
import { seemsToDraw } from './cell';
import { GENERATORS, isFile, LAST_RESULT } from './names';
import type { Node, Scope } from './node';

/** The uses that might change an argument, each as one comparable string. */
export const touchesOf = perAnalysis(({ touches, changes }): ReadonlyMap<string, string> => {
  const sites = Object.entries(touches).flatMap(([name, labels]) =>
    labels.map((label): [string, string] => [`${name} ${label}`, name])
  );
  return new Map([...sites, ...changes.map((name): [string, string] => [`${name} =`, name])]);
});

/** The names that a cell's text shows it to write. */
export const shownWrites = perAnalysis(({ defines, mayDefine, declares }): readonly string[] => [
  ...defines,
  ...mayDefine,
  ...Object.keys(declares)
]);

/** Remembers the result, since each keystroke forecasts every cell below it. */
function perAnalysis<T extends object>(derive: (analysis: Analysis) => T) {
  const known = new WeakMap<Analysis, T>();
  return (analysis: Analysis): T => {
    let result = known.get(analysis);
    if (!result) known.set(analysis, (result = derive(analysis)));
    return result;
  };
}

/** `cautious` is for deciding what to run; without it, the guess is fit to show as you type. */
export function forecastWrites(node: Node, scope: Scope, cautious: boolean): Set<string> {
  const { analysis, directives } = node.cell;
  const writes = new Set(shownWrites(analysis));
  if (node.keepsResult) writes.add(LAST_RESULT);
  for (const name of node.run?.results.keys() ?? []) {
    if (!analysis.parsed || node.run?.hidden.has(name)) writes.add(name);
  }
  for (const name of analysis.changes) {
    const slot = node.args.get(name);
    if (slot && slot.version?.nature !== 'constant') writes.add(name);
  }
  for (const [name, slot] of node.args) {
    const nature = slot?.version?.nature;
    const usesUp = nature === 'iterator' || (nature === 'handle' && !directives.cacheable);
    if (usesUp && node.run?.code !== node.cell.code) writes.add(name);
  }
  const touched = untriedTouches(node, cautious);
  for (const name of touched) {
    const version = node.args.get(name)?.version;
    version?.reaches.forEach(reached => touched.add(reached));
    version?.binds.forEach(bound => writes.add(bound));
    if (version?.nature !== 'data') continue;
    writes.add(name);
    for (const other of version.links.keys()) {
      if (scope.get(other)?.version?.nature !== 'code') writes.add(other);
    }
  }
  for (const name of forecastOutside(node, scope, cautious, touched.size > 0)) writes.add(name);
  return writes;
}

/** A path in a variable counts as a write of that variable, so that its other users wait. */
function forecastOutside(node: Node, scope: Scope, cautious: boolean, callsUntried: boolean) {
  const { cell, run, args } = node;
  if (!cautious && run?.code === cell.code) return [];
  const files = cell.analysis.fileWrites.filter(
    name => isFile(name) || args.get(name)?.version?.nature === 'constant'
  );
  const seeded = GENERATORS.filter(name => scope.has(name));
  const draws = seeded.length > 0 && ((cautious && callsUntried) || seemsToDraw(cell));
  return draws ? [...files, ...seeded] : files;
}

/** The arguments that the cell uses in a way that has not been seen to be harmless. */
function untriedTouches(node: Node, cautious: boolean): Set<string> {
  const { analysis, code } = node.cell;
  if (!analysis.parsed && node.run?.code !== code) return new Set(cautious ? analysis.reads : []);
  const tried = cautious && callsNewCode(node) ? undefined : node.run?.touches;
  const untried = new Set<string>();
  touchesOf(analysis).forEach((name, site) => tried?.has(site) || untried.add(name));
  return untried;
}

function callsNewCode({ args, run }: Node): boolean {
  return [...args].some(([name, slot]) => {
    if (slot?.version?.nature !== 'code') return false;
    const edited = slot.producer.run?.code !== slot.producer.cell.code;
    return edited || slot.version.fingerprint !== run?.args.get(name)?.fingerprint;
  });
}

/** Whether every cell below must wait for this one, since it may bind or set anything. */
export function isBarrier({ cell, run }: Node, session: string, cautious: boolean): boolean {
  const { parsed, definesAny, configures } = cell.analysis;
  if (!parsed || !(definesAny || configures)) return false;
  if (run?.session !== session) return true;
  if (run.code === cell.code) return false;
  return cautious || definesAny || !run.configures;
}
