/** Works out which names to put back or remove, without running a cell. */
import type { Cell } from './cell';
import { isState } from './names';
import type { Scope, Slot } from './node';
import { isInPlace, isPlaceable, type MayPlace, type Step } from './plan';
import type { Survey } from './survey';
import type { World } from './world';

/** By name, the slot to bring back; none to remove a variable or reset a state. */
export type Placement = Map<string, Slot | undefined>;

/** Before a step. `scope` is what its cell starts from. */
export function placementFor(
  { node, needs }: Step,
  scope: Scope,
  cells: readonly Cell[],
  world: World,
  mayPlace: MayPlace
): Placement {
  const placement = misplaced([...needs, ...statesOf(scope)], world, mayPlace);
  for (const [name, slot] of node.args) {
    const live = world.live.get(name);
    if (slot || !live) continue;
    // One that a cell makes from nothing was left by a run from before the agent came.
    const makesIt = ({ analysis }: Cell): boolean =>
      analysis.defines.includes(name) && !analysis.reads.includes(name);
    if (!live.foreign || cells.some(makesIt)) placement.set(name, undefined);
  }
  for (const [name, seen] of world.outside) {
    if (seen.cell && isState(name) && !scope.get(name)?.version) placement.set(name, undefined);
  }
  return placement;
}

/** What cells once defined and no cell defines any more. An edit counts once it has run. */
export function leftovers({ nodes, scope }: Survey, world: World): Placement {
  const undecided = new Set(nodes.filter(node => node.staleness).map(node => node.cell.id));
  const orphaned = (name: string, cell?: string): boolean =>
    cell !== undefined && !undecided.has(cell) && !scope.has(name);
  const names = [
    ...[...world.live].filter(([name, live]) => !live.foreign && orphaned(name, live.cell)),
    ...[...world.outside].filter(([name, seen]) => isState(name) && orphaned(name, seen.cell))
  ];
  return new Map(names.map(([name]) => [name, undefined]));
}

/** Undoes the rewinds, as far as that takes no run, so that the kernel is as a clean run ends. */
export function finalPlacement(scope: Scope, world: World): Placement {
  const settled = [...scope].filter(([, slot]) => !slot.pending);
  return misplaced(settled, world, () => true);
}

function statesOf(scope: Scope): [string, Slot][] {
  const states: [string, Slot][] = [];
  for (const [name, slot] of scope) if (slot.version && isState(name)) states.push([name, slot]);
  return states;
}

function misplaced(slots: [string, Slot][], world: World, mayPlace: MayPlace): Placement {
  return new Map(
    slots
      .filter(([name, slot]) => !isInPlace(name, slot, world) && isPlaceable(name, slot, mayPlace))
      .map(([name, slot]) => [name, slot.version && slot])
  );
}
