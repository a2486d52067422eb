import { closeIcon, deleteIcon } from '@jupyterlab/ui-components';
import { Widget } from '@lumino/widgets';
import type { Engine, Listing, Selection } from '../../engine';
import { entriesOfCell } from '../../engine/selection';
import { titleOf } from '../../graph/edges';
import type { Services } from '../controller';
import type { Open } from '../notebooks';
import { button, html, iconButton, reveal } from './dom';

type Listed = Listing['entries'][number];

/** A function cached over many arguments would otherwise fill the page. */
const MAX_ROWS = 20;

/** The entries of the notebook's cache folder, cell by cell. */
export class CacheView extends Widget {
  /** What the listing was made for. While that stays, the kernel is not asked again. */
  private listed: unknown[] = [];

  constructor(private readonly services: Services) {
    super();
    this.addClass('jp-recell-cache');
    this.title.label = services.trans.__('Cache');
  }

  /** Makes the next `present` list the entries anew. */
  outdate(): void {
    this.listed = [];
  }

  async present(open: Open | undefined): Promise<void> {
    const { trans, settings } = this.services;
    const engine = open?.controller.isOn ? open.controller.engine : undefined;
    const subject = [engine, engine?.world.runs, engine?.removals, settings.values];
    if (subject.every((part, index) => part === this.listed[index])) return;
    if (engine && !engine.isIdle) return;
    this.listed = subject;
    if (!open || !engine) return this.say(trans.__('No notebook that uses recell is in front.'));
    try {
      const listing = await engine.listEntries();
      if (this.listed === subject) this.draw(open, engine, listing);
    } catch (error) {
      this.say(trans.__('The cache could not be listed: %1', (error as Error).message));
    }
  }

  private say(text: string): void {
    this.node.replaceChildren(html('p', { class: 'jp-recell-empty' }, text));
  }

  private draw(open: Open, engine: Engine, { entries, bytes }: Listing): void {
    const { trans, settings } = this.services;
    const { controller, panel } = open;
    const { words } = controller;
    const remove = (selection: Selection) => (): void => {
      engine.removeEntries(selection).catch((error: unknown) => {
        this.say(trans.__('The entries could not be deleted: %1', (error as Error).message));
      });
    };
    const isOneOf = (chosen: Listed[]): Selection => {
      const ids = new Set(chosen.map(({ key, variant }) => key + variant));
      return ({ key, variant }) => ids.has(key + variant);
    };
    const row = (entry: Listed): HTMLElement =>
      html(
        'tr',
        {},
        html(
          'td',
          {},
          trans.__('%1 ago', words.duration(Math.max(1, (Date.now() - entry.created) / 1000)))
        ),
        html('td', {}, words.size(entry.bytes)),
        html('td', {}, trans.__('saves %1', words.duration(entry.seconds))),
        html(
          'td',
          {},
          iconButton(closeIcon, trans.__('Delete this entry'), remove(isOneOf([entry])))
        )
      );
    const group = (title: HTMLElement, members: Listed[]): HTMLElement => {
      const clear = iconButton(
        deleteIcon,
        trans.__('Delete these entries'),
        remove(isOneOf(members))
      );
      const rest = members.length - MAX_ROWS;
      return html(
        'tbody',
        {},
        html('tr', {}, html('th', { colspan: 3, scope: 'rowgroup' }, title), html('td', {}, clear)),
        ...members.slice(0, MAX_ROWS).map(row),
        rest > 0 && html('tr', {}, html('td', { colspan: 4 }, trans.__('and %1 more', rest)))
      );
    };

    const unclaimed = new Set([...entries].sort((a, b) => b.created - a.created));
    const groups: HTMLElement[] = [];
    for (const { node } of controller.statuses.values()) {
      const members = [...unclaimed].filter(entriesOfCell(controller.name, node.cell));
      if (members.length === 0) continue;
      members.forEach(entry => unclaimed.delete(entry));
      const title = `${controller.nameCell(node.cell.id)} ${titleOf(node)}`;
      const jump = (): void => reveal(panel, node.cell.id);
      groups.push(group(button({ class: 'jp-recell-link', title }, jump, title), members));
    }
    const others = new Map<string, Listed[]>();
    for (const entry of unclaimed) {
      const title = entry.kind === 'cell' ? entry.owner.source : `${entry.owner.name}()`;
      if (!others.get(title)?.push(entry)) others.set(title, [entry]);
    }
    for (const [title, members] of others)
      groups.push(group(html('span', { title }, title), members));

    const limit = settings.values.diskLimitGB * 1e9;
    const total = trans.__('%1 of %2', words.size(bytes), words.size(limit));
    const meter = html('meter', { value: bytes, max: limit, 'aria-label': trans.__('Space used') });
    this.node.replaceChildren(
      html('div', { class: 'jp-recell-total' }, meter, html('span', {}, total)),
      groups.length > 0
        ? html('table', {}, ...groups)
        : html('p', { class: 'jp-recell-empty' }, trans.__('No entries yet.'))
    );
  }
}
