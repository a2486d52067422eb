/** Walks the notebook as a clean run would, with recorded results in place of running. */
import { isBlank, type Cell } from './cell';
import { forecastWrites, isBarrier } from './forecast';
import { findArgs, findCompanions, findExtras } from './inputs';
import { isFile, isOutside, LAST_RESULT } from './names';
import type { Node, Scope, Slot } from './node';
import { findStaleness, type Context } from './staleness';
import { rebind, UNSETTLED } from './version';
import type { Run, World } from './world';

export interface Survey {
  nodes: Node[];
  /** What the cell that the walk stopped at starts from; else what the notebook ends with. */
  scope: Scope;
}

export interface SurveyOptions {
  now: number;
  /** Assume the worst of code that has not run. */
  cautious?: boolean;
  /** The id of the last cell of interest. */
  until?: string;
}

export function survey(cells: readonly Cell[], world: World, options: SurveyOptions): Survey {
  return new Walk(cells, options).to(world, options.until);
}

/** A survey that can go on from the cell where it stopped, once that cell has run. */
export class Walk {
  private readonly nodes: Node[] = [];
  private readonly scope = new Map<string, Slot>();
  private readonly files = new Map<string, Slot>();
  private barriers: readonly Node[] = [];
  private passed = 0;
  private readonly positions: Context['positions'];
  private readonly resultKeepers: ReadonlySet<Cell>;

  constructor(
    private readonly cells: readonly Cell[],
    private readonly options: Omit<SurveyOptions, 'until'>
  ) {
    this.positions = new Map(cells.map((cell, index) => [cell.id, index]));
    this.resultKeepers = findResultKeepers(cells);
  }

  /** What it returns holds until the next call. */
  to(world: World, until?: string): Survey {
    const { nodes, scope, positions } = this;
    const context = { world, scope, now: this.options.now, positions };
    for (let cell; (cell = this.cells[this.passed]); this.passed++) {
      const node = (nodes[this.passed] = this.visit(cell, context));
      if (cell.id === until) break;
      this.pass(node, world);
    }
    return { nodes, scope };
  }

  private visit(cell: Cell, context: Context): Node {
    const { world, scope } = context;
    const run = isBlank(cell) ? undefined : world.runs.get(cell.id);
    const args = findArgs(cell, scope, world);
    const node: Node = {
      index: this.passed,
      cell,
      run,
      keepsResult: this.resultKeepers.has(cell),
      args,
      extras: findExtras(cell, run, scope, this.files),
      companions: findCompanions(cell, run, args, scope),
      barriers: isBlank(cell) ? [] : this.barriers,
      staleness: undefined
    };
    node.staleness = findStaleness(node, context);
    return node;
  }

  private pass(node: Node, world: World): void {
    const { cautious = false } = this.options;
    const slots = node.staleness
      ? pendingSlots(node, this.scope, world, cautious)
      : settledSlots(node, node.run);
    rebind(this.scope, slots);
    for (const [name, slot] of slots) if (isFile(name)) this.files.set(name, slot);
    // Each barrier waits for the one before it, so the latest stands for all.
    if (node.staleness && isBarrier(node, world.session, cautious)) this.barriers = [node];
  }
}

/** The cells whose last expression a later cell reads as `_`. */
function findResultKeepers(cells: readonly Cell[]): Set<Cell> {
  const keepers = new Set<Cell>();
  let latest: Cell | undefined;
  for (const cell of cells) {
    const { reads, defines, endsInExpression } = cell.analysis;
    if (latest && reads.includes(LAST_RESULT)) keepers.add(latest);
    if (defines.includes(LAST_RESULT)) latest = undefined;
    else if (endsInExpression) latest = cell;
  }
  return keepers;
}

function pendingSlots(node: Node, scope: Scope, world: World, cautious: boolean) {
  const slots = new Map<string, Slot>();
  for (const name of forecastWrites(node, scope, cautious)) {
    // The agent can bring back only the states that it has seen itself.
    const usable = !isOutside(name) || node.run?.session === world.session;
    const version = (usable ? node.run?.results.get(name) : undefined) ?? scope.get(name)?.version;
    slots.set(name, { producer: node, version, pending: true });
  }
  return slots;
}

function settledSlots(node: Node, run: Run | undefined): Map<string, Slot> {
  const slots = new Map<string, Slot>();
  if (!run) return slots;
  const unseen = findUnseenLinks(node, run);
  for (const [name, result] of run.results) {
    let version = result;
    if (version && version.nature !== 'constant' && unseen.length > 0) {
      version = { ...version, links: new Map([...version.links, ...unseen]) };
    }
    slots.set(name, { producer: node, version, pending: false });
  }
  return slots;
}

/**
 * A result that holds part of an argument may share it with that argument's other holders.
 * Those that were not in place during the run could not be compared with it.
 */
function findUnseenLinks(node: Node, run: Run): [string, string][] {
  return run.held.flatMap(name =>
    [...(node.args.get(name)?.version?.links ?? [])]
      .filter(([other, link]) => run.args.get(name)?.links.get(other) !== link)
      .filter(([other]) => !run.results.has(other))
      .map(([other]): [string, string] => [other, UNSETTLED])
  );
}
