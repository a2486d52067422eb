import { digest, earliestUsable, type Cell } from '../graph/cell';
import {
  chooseEntry,
  conditionsOf,
  keyOf,
  worthwhileBytes,
  type Details,
  type KeyParts
} from '../graph/entries';
import type { Node } from '../graph/node';
import type { NotStored } from '../graph/reasons';
import type { CellFacts, Entry, Outcome, Restored, Result } from '../protocol';
import type { Host } from './host';
import type { Selection } from './selection';
import type { Session } from './session';

export type Listing = Result<'list'>;
type Found = ReturnType<typeof chooseEntry> & { restored?: Restored };

/** The entries of cells: beside the notebook through the agent, and the host's copies. */
export class CellStore {
  constructor(
    private readonly session: Session,
    private readonly host: Host
  ) {}

  /** Equal for entries that were made in this cache folder. */
  get origin(): string {
    return digest(this.folder);
  }

  private get folder(): string {
    return this.session.greeting?.folder ?? '';
  }

  /** The agent restores the entry in the same breath, if it is the key's newest. */
  async find(node: Node, parts: KeyParts, facts: CellFacts): Promise<Found | 'declined'> {
    const { cell } = node;
    const { session } = this;
    const key = keyOf(cell, parts);
    const choose = async (copies: string[]): Promise<Found | 'declined'> => {
      const now = Date.now();
      const restore = { cell: facts, source: cell.source, since: earliestUsable(cell, now) };
      const params = { group: cell.code, key, copies, restore, assumes: session.assumptions };
      const found = await session.agent.call('lookup', params);
      if ('declined' in found) return 'declined';
      session.confirm();
      return { ...chooseEntry(node, parts, found, now), restored: found.restored };
    };
    const choice = await choose([]);
    if (choice === 'declined' || 'entry' in choice) return choice;
    const copies = (await this.host.copies?.get(this.folder, key)) ?? [];
    return copies.length > 0 ? choose(copies) : choice;
  }

  /** Stores the run that has just ended. */
  async save(
    cell: Cell,
    parts: KeyParts,
    outcome: Outcome,
    outputs: unknown
  ): Promise<{ entry: Entry } | { refusal: NotStored }> {
    const { limitBytes } = this.host.config();
    const conditions = conditionsOf(outcome);
    const { reads, writes, seconds } = outcome;
    const details: Details = { parts, reads, writes, origin: this.origin };
    const maxBytes = worthwhileBytes(cell, outcome, limitBytes);
    const saved = await this.session.agent.call('save', {
      entry: {
        group: cell.code,
        key: keyOf(cell, parts),
        variant: digest(conditions),
        kind: 'cell',
        owner: { source: this.host.name(), name: cell.id },
        label: cell.directives.cacheable?.label ?? '',
        seconds,
        conditions,
        details
      },
      outputs: JSON.stringify(outputs),
      unless: cell.directives.cacheable?.unless,
      maxBytes,
      limitBytes
    });
    if ('entry' in saved) await this.host.copies?.put(this.folder, saved.entry, saved.copy);
    else if (saved.refusal.kind === 'too-large' && maxBytes < limitBytes) {
      return { refusal: { kind: 'quick' } };
    }
    return saved;
  }

  list(): Promise<Listing> {
    return this.session.agent.call('list', {});
  }

  /** Resolves with the number of entries that left the disk. */
  async remove(selection: Selection | 'all'): Promise<number> {
    await this.host.copies?.remove(this.folder, selection === 'all' ? () => true : selection);
    const entries =
      selection === 'all'
        ? selection
        : (await this.list()).entries
            .filter(selection)
            .map(({ group, key, variant }) => ({ group, key, variant }));
    if (entries.length === 0) return 0;
    return (await this.session.agent.call('remove', { entries })).removed;
  }
}
