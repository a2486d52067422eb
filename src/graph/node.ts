import type { Cell } from './cell';
import type { Staleness } from './reasons';
import type { Version } from './version';
import type { Run } from './world';

/** What a name holds at one point of a clean run, and who put it there. */
export interface Slot {
  producer: Node;
  /** Unset for a deleted variable. While `pending`, only the last that was known. */
  version?: Version;
  /** The producer is not up to date, so it may make something else of the name. */
  pending: boolean;
}

export type Scope = ReadonlyMap<string, Slot>;

/** A cell in its place in the notebook. */
export interface Node {
  index: number;
  cell: Cell;
  /** Its latest run, in any session. */
  run?: Run;
  /** A later cell reads `_`, which this one binds. */
  keepsResult: boolean;
  /** The variables and declarations that it reads; with no slot if no cell above makes them. */
  args: ReadonlyMap<string, Slot | undefined>;
  /** What else it is known to need: files, states, and variables that change with its arguments. */
  extras: ReadonlyMap<string, Slot>;
  /** The variables linked to the arguments that it changes. They must be in place when it runs. */
  companions: ReadonlyMap<string, Slot>;
  /** Cells above that must run before anyone can tell what they mean to this one. */
  barriers: readonly Node[];
  staleness?: Staleness;
}

/** The names that a node depends on, with their slots. */
export function* inputsOf(node: Node): Iterable<[string, Slot]> {
  for (const [name, slot] of node.args) if (slot) yield [name, slot];
  yield* node.extras;
}

function parentsOf(node: Node): Set<Node> {
  const parents = new Set(node.barriers);
  for (const [, slot] of inputsOf(node)) parents.add(slot.producer);
  return parents;
}

/** The nodes that depend on any of the given ones, directly or not, in order. */
export function descendantsOf(nodes: readonly Node[], roots: ReadonlySet<Node>): Node[] {
  const found = new Set<Node>();
  for (const node of nodes) {
    if ([...parentsOf(node)].some(parent => roots.has(parent) || found.has(parent)))
      found.add(node);
  }
  return [...found];
}

/** The nodes that `node` depends on, directly or not, through the edges that `step` follows. */
export function ancestorsOf(node: Node, step: (node: Node) => Iterable<Node> = parentsOf): Node[] {
  const found = new Set(step(node));
  for (const ancestor of found) for (const parent of step(ancestor)) found.add(parent);
  return [...found].sort((a, b) => a.index - b.index);
}
