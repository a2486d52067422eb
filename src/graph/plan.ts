/** Chooses the next cell to run on the way to a target. The engine asks again after each step. */
import { isFile, isOutside, isState, isType, isVariable } from './names';
import { ancestorsOf, inputsOf, type Node, type Slot } from './node';
import type { World } from './world';

export interface Step {
  node: Node;
  /** What must be in place for it. Whatever is not can be put back without running a cell. */
  needs: ReadonlyMap<string, Slot>;
}

/** Whether the agent may still have the value of a name. */
export type MayPlace = (name: string, fingerprint: string) => boolean;

export function nextStep(target: Node, world: World, mayPlace: MayPlace): Step {
  // Stale cells go first and one at a time: if one yields the same values, the rest may not run.
  const goal = ancestorsOf(target, staleParents)[0] ?? target;
  const chosen = new Map([[goal, needsOf(goal)]]);
  for (;;) {
    const order = [...chosen].sort(([a], [b]) => a.index - b.index);
    const gap = findGap(order, world, mayPlace);
    if (!gap) {
      const [node, needs] = order[0] ?? [goal, needsOf(goal)];
      return { node, needs };
    }
    if (gap.producer.staleness) return nextStep(gap.producer, world, mayPlace);
    const needs = chosen.get(gap.producer) ?? needsOf(gap.producer);
    chosen.set(gap.producer, gap.beside ? needs.set(...gap.beside) : needs);
  }
}

function* staleParents(node: Node): Iterable<Node> {
  yield* node.barriers;
  for (const [, slot] of inputsOf(node)) if (slot.pending) yield slot.producer;
}

function needsOf(node: Node): Map<string, Slot> {
  return new Map([...inputsOf(node), ...node.companions]);
}

export function isInPlace(name: string, { version, producer }: Slot, world: World): boolean {
  if (isOutside(name)) return world.outside.get(name)?.fingerprint === version?.fingerprint;
  const live = world.live.get(name);
  // An inferred type has no text to compare, so only its own cell's declaration will do.
  if (isType(name) && live?.cell !== producer.cell.id) return false;
  return live?.version?.fingerprint === version?.fingerprint;
}

/** Whether a name can be put back without running its producer. */
export function isPlaceable(name: string, { version }: Slot, mayPlace: MayPlace): boolean {
  if (!version) return !isFile(name);
  const plain = version.links.size === 0 && ['constant', 'data'].includes(version.nature);
  return (isState(name) || (isVariable(name) && plain)) && mayPlace(name, version.fingerprint);
}

/** A producer that must run again, perhaps with one more variable in place beside it. */
interface Gap {
  producer: Node;
  beside?: [string, Slot];
}

/** Plays the chosen cells in order, and finds the first need that nothing would meet. */
function findGap(
  order: [Node, ReadonlyMap<string, Slot>][],
  world: World,
  mayPlace: MayPlace
): Gap | undefined {
  const played = new Map<Node, ReadonlyMap<string, Slot>>();
  const writers = new Map<string, Node>();
  for (const [node, needs] of order) {
    const placed = new Set<string>();
    for (const [name, slot] of needs) {
      if (slot.pending) return { producer: slot.producer };
      const writer = writers.get(name);
      if (writer ? writer === slot.producer : isInPlace(name, slot, world)) continue;
      if (isPlaceable(name, slot, mayPlace)) placed.add(name);
      else if (!played.has(slot.producer)) return { producer: slot.producer };
    }
    const renewed = (name: string): boolean => writers.has(name) || placed.has(name);
    const gap = findBrokenLink(node, needs, played, renewed, world);
    if (gap) return gap;
    played.set(node, needs);
    for (const name of [...placed, ...(node.run?.results.keys() ?? [])]) writers.set(name, node);
  }
  return undefined;
}

/** Equal values are not enough: they must also share what they share in a clean run. */
function findBrokenLink(
  node: Node,
  needs: ReadonlyMap<string, Slot>,
  played: ReadonlyMap<Node, ReadonlyMap<string, Slot>>,
  renewed: (name: string) => boolean,
  world: World
): Gap | undefined {
  for (const [name, slot] of node.args) {
    if (!slot?.version) continue;
    const live = world.live.get(name)?.version?.links;
    for (const other of new Set([...slot.version.links.keys(), ...(live?.keys() ?? [])])) {
      const otherSlot = needs.get(other);
      if (!otherSlot) continue;
      const found = renewed(name) || renewed(other) ? undefined : live?.get(other);
      if (found === slot.version.links.get(other)) continue;
      // The later of the two producers is the one that makes the link.
      const otherIsLater = otherSlot.producer.index > slot.producer.index;
      const { producer } = otherIsLater ? otherSlot : slot;
      const beside: [string, Slot] = otherIsLater ? [name, slot] : [other, otherSlot];
      if (slot.producer === otherSlot.producer) {
        if (!played.has(producer)) return { producer };
      } else if (!played.get(producer)?.has(beside[0])) return { producer, beside };
    }
  }
  return undefined;
}
