/** Does to the variables what a stored run did. */
import type { CellFacts, Params, Result } from '../protocol';
import { interruptibly, isInterrupt, messageOf } from './interrupts';
import type { Kernel } from './kernel';
import type { Manifest } from './save';
import type { Loaded } from './store';
import type { Turn } from './tslab/transport';
import { notebook } from './values/origins';
import { unpack } from './values/parcel';

export function restore(
  kernel: Kernel,
  { cell, entry }: Params<'restore'>,
  turn: Pick<Turn, 'source' | 'count'>
): Result<'restore'> {
  const started = performance.now();
  const drift = kernel.drift(cell);
  const drifted = cell.args.find(name => Object.hasOwn(drift, name));
  if (drifted) return { rejection: 'failed', message: `${drifted} has changed`, drift };
  const loaded = interruptibly(() => kernel.cache.read(entry));
  if ('rejection' in loaded) return { ...loaded, drift };
  let commit;
  try {
    commit = prepare(kernel, cell, turn.source, loaded);
  } catch (error) {
    if (isInterrupt(error)) throw error;
    return { rejection: 'failed', message: messageOf(error), drift };
  } finally {
    kernel.modules.imports = undefined;
  }
  const changes = commit();
  turn.count();
  const seconds = (performance.now() - started) / 1000;
  const outputs = new TextDecoder().decode(loaded.parts.at(-1));
  return { outcome: { ...changes, drift, reads: {}, effects: [], seconds }, outputs };
}

/** Does all that can fail, and changes no variable. Returns the rest of the work. */
function prepare(
  kernel: Kernel,
  cell: CellFacts,
  source: string,
  { parts, digests: known, entry }: Loaded
) {
  const { variables, compiler, states } = kernel;
  const { notes: manifest, open } = unpack<Manifest>(parts, known);
  const { locals } = kernel.locals.follow(cell);
  kernel.modules.refresh(source);
  const declarations = compiler.check(source, manifest.checked);
  for (const id of manifest.imports) notebook()?.require(id);
  for (const [id, fingerprint] of Object.entries(manifest.locals)) {
    if (locals.get(id)?.fingerprint !== fingerprint) throw new Error(`${id} is not as it was`);
  }
  // Refills are about to move the parts.
  const { mutated, held } = manifest;
  if (mutated.length > 0)
    variables.looksOf([...mutated, ...held, ...variables.neighbours(mutated)]);
  const digests = new Map<object, string>();
  const borrow = (name: string, at: number) =>
    (locals.get(name) ?? variables.lookOf(name))?.parts[at];
  const decoder = open({ borrow, digests });
  const values = interruptibly(() =>
    [...manifest.bound, ...manifest.states].map(() => decoder.root())
  );

  return () => {
    while (decoder.refill());
    manifest.bound.forEach((name, at) => variables.namespace.set(name, values[at]));
    manifest.deleted.forEach(name => variables.namespace.delete(name));
    manifest.states.forEach((name, at) => states.set(name, values[manifest.bound.length + at]));
    values.forEach(value => kernel.settings.watch(value));
    const earlier = compiler.declarations;
    compiler.declarations = declarations;
    const changes = record(kernel, cell, manifest, {
      digests,
      bytes: entry.bytes,
      declarations: earlier
    });
    return { ...changes, writes: kernel.probe(manifest.states) };
  };
}

interface Restored {
  digests: Map<object, string>;
  bytes: number;
  declarations: string;
}

function record(
  { variables }: Kernel,
  { args }: CellFacts,
  manifest: Manifest,
  restored: Restored
) {
  const { digests, bytes, declarations } = restored;
  const { held, mutated } = manifest;
  const looker = variables.looker(undefined, digests);
  const bound = Object.keys(manifest.values);
  const hasLocals = Object.keys(manifest.locals).length > 0;
  // The entry knows the results, unless they touch variables that it could not count on.
  if (
    mutated.length === 0 &&
    !hasLocals &&
    variables.neighbours(held).every(name => args.includes(name))
  ) {
    variables.adopt(manifest.values, held, bytes, looker, declarations);
    return { bound, mutated, held, values: variables.describe(bound) };
  }
  const nearby = hasLocals ? variables.small() : [];
  const search = {
    looker,
    bound,
    suspects: [...mutated, ...nearby],
    sources: [...new Set([...held, ...nearby])],
    declarations
  };
  return { ...variables.update(search), held };
}
