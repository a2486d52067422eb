/** Stores the results of a run. */
import { types } from 'node:util';
import vm from 'node:vm';
import type { Params, Refusal, Result, Values } from '../protocol';
import type { Kernel } from './kernel';
import type { Finished } from './run';
import type { Checked } from './tslab/compiler';
import { describe } from './values/classify';
import { DEEPEST_CHAIN, TooDeep, typeOf, Unsupported } from './values/kind';
import { notebook } from './values/origins';
import { Packer, TooLarge } from './values/parcel';
import { GLOBALS, type Part } from './values/walk';
import { differs, type Look } from './variables/look';

/** An entry's account of its tape: the values of `bound`, those of `states`, and then refills. */
export interface Manifest {
  bound: string[];
  deleted: string[];
  states: string[];
  /** The arguments that change in place. */
  mutated: string[];
  held: string[];
  /** With their links to arguments and to each other. */
  values: Values;
  imports: string[];
  checked?: Checked;
  /** The fingerprint that each local module must have. */
  locals: Record<string, string>;
}

class Refused extends Error {
  constructor(readonly refusal: Refusal) {
    super(refusal.kind);
  }
}

const unstorable = (name: string, type: string) => new Refused({ kind: 'unstorable', name, type });

export function save(kernel: Kernel, run: Finished, params: Params<'save'>): Result<'save'> {
  const { entry, outputs, unless, maxBytes, limitBytes } = params;
  try {
    if (unless !== undefined && isTrue(kernel, unless)) return { refusal: { kind: 'unless' } };
    if (run.unfinished) throw unstorable('what it left running', run.unfinished);
    if (kernel.lively) checkUnchanged(kernel, run);
    const parts = pack(kernel, run, Math.min(maxBytes, limitBytes));
    return kernel.cache.write(entry, [...parts, { data: Buffer.from(outputs) }], {
      maxBytes,
      limitBytes
    });
  } catch (error) {
    if (error instanceof Refused) return { refusal: error.refusal };
    if (error instanceof TooLarge)
      return { refusal: { kind: 'too-large', limit: Math.min(maxBytes, limitBytes) } };
    throw error;
  }
}

function isTrue({ compiler: { ts } }: Kernel, expression: string): boolean {
  try {
    const code = ts.transpile(`return (${expression}\n);`, { target: ts.ScriptTarget.ES2022 });
    const test = vm.compileFunction(code, [], { contextExtensions: [{ ...notebook()?.exports }] });
    return !!(test as () => unknown)();
  } catch (error) {
    throw new Refused({ kind: 'unless-failed', message: String(error) });
  }
}

/** A callback may have run since the results were hashed. */
function checkUnchanged({ variables }: Kernel, { outcome }: Finished): void {
  const [looker, present] = [variables.looker(), variables.namespace.read()];
  for (const [name, value] of Object.entries(outcome.values)) {
    const same = !value || looker.look(name, present.get(name)).fingerprint === value.fingerprint;
    if (!same) throw unstorable(name, 'value that is still changing');
  }
}

function pack(kernel: Kernel, run: Finished, room: number) {
  const { cell, outcome, before, imported, digests } = run;
  const { variables, states } = kernel;
  const mutated = outcome.mutated.filter(name => before.has(name));
  checkReproducible(run, mutated);
  checkRoom(kernel, run, room);
  const looker = variables.looker(undefined, digests);
  const changes = [
    ...mutated.map(name => [name, before.get(name) as Look] as const),
    ...[...imported.locals].filter(([id, look]) => differs(look, looker.look(id, look.value)))
  ];
  const lenders = [...before].filter(
    ([name]) => outcome.held.includes(name) || mutated.includes(name)
  );
  const packer = new Packer(
    { lend: lender([...lenders, ...imported.locals]), digests, settled: true },
    room
  );
  const attempt = (name: string, write: () => void): void => {
    try {
      write();
    } catch (error) {
      if (error instanceof TooDeep)
        throw new Refused({ kind: 'too-deep', name, limit: DEEPEST_CHAIN });
      if (error instanceof RangeError) throw unstorable(name, 'value with too many parts');
      throw error instanceof Unsupported ? unstorable(name, error.type) : error;
    }
  };
  const bound = outcome.bound.filter(name => outcome.values[name]);
  const written = Object.keys(outcome.writes).filter(name => name.startsWith('state:'));
  for (const name of bound) attempt(name, () => packer.walk.root(variables.lookOf(name)?.value));
  for (const name of written)
    attempt('a patch that it made', () => packer.walk.root(states.get(name)));
  const refilled = new Set<Part>();
  for (const [name, look] of changes) {
    attempt(name, () => {
      // Parts that the variable has let go of may still be another's.
      for (const part of changedParts(look, looker.look(name, look.parts))) {
        if (!refilled.has(part)) packer.walk.refill(part);
        refilled.add(part);
      }
    });
  }
  packer.walk.root(null);

  const isCertain = ([name]: [string, string]) => cell.args.includes(name) || bound.includes(name);
  const values = outcome.bound.map(name => {
    const value = outcome.values[name];
    return [
      name,
      value
        ? { ...value, links: Object.fromEntries(Object.entries(value.links).filter(isCertain)) }
        : null
    ] as const;
  });
  const manifest: Manifest = {
    bound,
    deleted: outcome.bound.filter(name => !outcome.values[name]),
    states: written,
    mutated,
    held: outcome.held,
    values: Object.fromEntries(values),
    imports: [...imported.ids],
    checked: kernel.compiler.checked(run.declarations, run.source),
    locals: Object.fromEntries([...imported.locals].map(([id, look]) => [id, look.fingerprint]))
  };
  return packer.finish(manifest);
}

/** The fingerprint has measured each value. One that borrows nothing needs at least that much. */
function checkRoom({ variables }: Kernel, { outcome, imported }: Finished, room: number): void {
  if (outcome.held.length > 0 || imported.locals.size > 0) return;
  for (const { bytes, opaque } of variables.looksOf(outcome.bound).values()) {
    if (bytes > room && opaque.length === 0) throw new TooLarge();
  }
}

function checkReproducible(
  { cell, outcome, before, linked, existing, imported }: Finished,
  mutated: string[]
): void {
  for (const name of mutated) {
    const worn = before
      .get(name)
      ?.opaque.find(([, nature]) => nature === 'iterator' || !cell.query);
    if (worn) throw unstorable(name, describe(worn[0]));
  }
  const isExplained = (name: string) =>
    before.has(name) || (mutated.length > 0 && linked.includes(name));
  const stray = outcome.mutated.find(name => !isExplained(name) && imported.locals.size === 0);
  const strayGlobals =
    outcome.bound.includes(GLOBALS) && existing.includes(GLOBALS) && !before.has(GLOBALS);
  if (stray ?? strayGlobals)
    throw unstorable(stray ?? GLOBALS, 'variable that it changed without naming it');
}

/** Finds parts by their position in an argument or a local module, as that was before the run. */
function lender(sources: (readonly [string, Look])[]) {
  const places = new Map<Part, [string, number]>();
  for (const [name, { parts }] of sources.toReversed())
    parts.forEach((part, at) => places.set(part, [name, at]));
  return places.size > 0 ? (part: Part) => places.get(part) : undefined;
}

/** The parts to write anew: all but the large buffers that are as they were. */
function changedParts(before: Look, now: Look): Part[] {
  return before.parts.filter(part => {
    const was = typeof part === 'symbol' ? undefined : before.states.get(part);
    const is = was && (now.states.get(part as object) ?? was);
    if (!was || !is) return true;
    const same = was.length === is.length && was.every((value, at) => Object.is(value, is[at]));
    if (types.isAnyArrayBuffer(part) && was[0] === is[0]) return !same || was[1] === undefined;
    if (same) return true;
    throw new Unsupported(
      typeof part === 'function'
        ? 'closure whose variables it changed'
        : `${typeOf(part as object)} whose hidden state it changed`
    );
  });
}
