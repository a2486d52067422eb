/** Puts variables, their types and states back without running a cell. */
import type { Outside, Params, Result } from '../protocol';
import type { Kernel } from './kernel';
import { splitName } from './outside/files';
import { joinDeclarations, splitDeclarations, type Declared } from './tslab/declarations';

export function place(kernel: Kernel, { names }: Params<'place'>): Result<'place'> {
  const { variables, compiler, states } = kernel;
  const outside: Outside = {};
  const placed: string[] = [];
  const { declarations } = compiler;
  let declared: Declared[] | undefined;
  const replace = (isOld: (one: Declared) => boolean, from = ''): void => {
    declared ??= splitDeclarations(compiler.ts, declarations);
    declared = [
      ...declared.filter(one => !isOld(one)),
      ...splitDeclarations(compiler.ts, from).filter(isOld)
    ];
  };

  // States go last, since a patch depends on the variables that it reads.
  const isState = ([name]: [string, unknown]) => Number(name.startsWith('state:'));
  for (const [name, wanted] of Object.entries(names).sort((a, b) => isState(a) - isState(b))) {
    const [kind, subject] = name.includes(':') ? splitName(name) : ['variable', name];
    if (kind === 'state') {
      const fingerprint = states.place(name, wanted);
      if (fingerprint !== undefined) outside[name] = fingerprint;
    } else if (kind === 'type' && wanted === null) {
      if (subject.startsWith('./')) compiler.forgetModule(subject.slice(2));
      else replace(one => one.name === subject);
    } else if (kind === 'variable') {
      const item = variables.place(name, wanted, declarations);
      if (item || wanted === null)
        replace(one => one.name === name && !one.onlyType, item?.declarations);
      if ((variables.describe([name])[name]?.fingerprint ?? null) === wanted) placed.push(name);
    }
  }
  if (declared) compiler.declarations = joinDeclarations(declared);
  return { values: variables.describe(placed), outside };
}
