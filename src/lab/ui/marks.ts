import type { Cell } from '@jupyterlab/cells';
import { Signal } from '@lumino/signaling';
import { ancestorsOf, descendantsOf } from '../../graph/node';
import { COMMANDS } from '../command-ids';
import type { Services } from '../controller';
import type { Open } from '../notebooks';
import { badgeContent, drawBadge, PROGRESS_AFTER_MS, type BadgeActions } from './badge';
import { AttributeWriter, reveal } from './dom';

/** How often the ages in badges move on. */
const AGE_TICK_MS = 30_000;
/** Badges further than this many cells from the active one are not drawn at each keystroke. */
const NEARBY = 25;
const DISTANT_DELAY_MS = 250;
const SLICE = 100;

interface Drawn {
  content: string;
  element?: HTMLElement;
  tabIndex?: number;
}

/** Puts each cell's state, badge and relation to the active cell on one view of a notebook. */
export class Marks {
  private readonly drawn = new WeakMap<Cell, Drawn>();
  private readonly watched = new WeakSet<Cell>();
  private readonly state = new AttributeWriter('data-recell-state');
  private readonly idle = new AttributeWriter('data-recell-idle');
  private readonly relation = new AttributeWriter('data-recell-relation');
  private frame?: number;
  private tick?: number;
  private distant?: number;
  private areDistantDue = false;

  constructor(
    private readonly open: Open,
    private readonly services: Services
  ) {
    const { panel, controller } = open;
    controller.updated.connect(() => this.draw(), this);
    panel.content.activeCellChanged.connect(() => this.drawSoon(), this);
    panel.disposed.connect(() => {
      window.clearTimeout(this.tick);
      window.clearTimeout(this.distant);
      Signal.clearData(this);
    });
    // A second view's cells are made after this one starts.
    void panel.revealed.then(() => this.draw());
  }

  private draw(): void {
    const { panel, controller } = this.open;
    if (panel.isDisposed) return;
    const { statuses, texts } = controller;
    for (const cell of panel.content.widgets) {
      const status = statuses.get(texts.idOf(cell.model));
      const isNew =
        status?.staleness?.kind === 'not-run' || (status && !status.work && !status.account);
      this.state.write(cell.node, status?.state);
      this.idle.write(cell.node, isNew ? '' : undefined);
    }
    this.drawSoon();

    window.clearTimeout(this.tick);
    if (statuses.size === 0) return;
    const delay = controller.engine?.isIdle ? AGE_TICK_MS : PROGRESS_AFTER_MS / 2;
    this.tick = window.setTimeout(() => controller.update(), delay);
  }

  /** What only the eye reads is drawn once, just before the page is painted. */
  private drawSoon(): void {
    this.frame ??= requestAnimationFrame(() => {
      this.frame = undefined;
      if (this.open.panel.isDisposed) return;
      this.drawRelations();
      this.drawBadges();
    });
  }

  private drawRelations(): void {
    const relations = this.relations();
    const { panel, controller } = this.open;
    for (const cell of panel.content.widgets) {
      this.relation.write(cell.node, relations.get(controller.texts.idOf(cell.model)));
    }
  }

  private drawBadges(): void {
    const { content } = this.open.panel;
    const { widgets, activeCellIndex } = content;
    const nearby = widgets.slice(Math.max(0, activeCellIndex - NEARBY), activeCellIndex + NEARBY);
    nearby.forEach(cell => this.drawBadge(cell));
    if (nearby.length === widgets.length) return;
    this.areDistantDue = true;
    this.distant ??= window.setTimeout(() => this.drawDistant(0), DISTANT_DELAY_MS);
  }

  /** A slice at a time, so that no key waits for all of them. */
  private drawDistant(from: number): void {
    const { widgets } = this.open.panel.content;
    const next = from + SLICE;
    if (from === 0) this.areDistantDue = false;
    widgets.slice(from, next).forEach(cell => this.drawBadge(cell));
    this.distant = undefined;
    if (next < widgets.length) this.distant = window.setTimeout(() => this.drawDistant(next));
    else if (this.areDistantDue) this.drawBadges();
  }

  private relations(): Map<string, 'upstream' | 'downstream'> {
    const { panel, controller } = this.open;
    const active = controller.statuses.get(panel.content.activeCell?.model.id ?? '')?.node;
    if (!active) return new Map();
    const nodes = [...controller.statuses.values()].map(({ node }) => node);
    const below = descendantsOf(nodes.slice(active.index), new Set([active]));
    return new Map([
      ...ancestorsOf(active).map(({ cell }) => [cell.id, 'upstream'] as const),
      ...below.map(({ cell }) => [cell.id, 'downstream'] as const)
    ]);
  }

  private drawBadge(cell: Cell): void {
    const { settings, trans } = this.services;
    const status = this.open.controller.statuses.get(cell.model.id);
    if (!status && !this.drawn.has(cell)) return;
    // A cell that is off screen has no editor yet.
    if (!cell.inputArea) {
      if (!this.watched.has(cell))
        void cell.ready.then(() => cell.isDisposed || this.drawBadge(cell));
      this.watched.add(cell);
      return;
    }
    const { words } = this.open.controller;
    const content = status && badgeContent(status, words, settings.values.showBadges, Date.now());
    const summary = JSON.stringify(content ?? null);
    let drawn = this.drawn.get(cell);
    if (drawn?.content !== summary) {
      const isEmpty = !content || (!content.state && content.problems.length === 0);
      const element = isEmpty ? undefined : drawBadge(content, this.actionsOf(cell), trans);
      drawn?.element?.remove();
      if (element) cell.inputArea.node.after(element);
      this.drawn.set(cell, (drawn = { content: summary, element }));
    }
    // Tab leads through the active cell's badge only, as it does through the cell toolbar.
    const tabIndex = cell === this.open.panel.content.activeCell ? 0 : -1;
    if (drawn.tabIndex === tabIndex) return;
    drawn.tabIndex = tabIndex;
    drawn.element?.querySelectorAll('button').forEach(control => (control.tabIndex = tabIndex));
  }

  private actionsOf(cell: Cell): BadgeActions {
    const { panel } = this.open;
    const onCell = (command: string) => (): void => {
      // Commands act on the notebook that has the focus.
      panel.content.node.focus({ preventScroll: true });
      panel.content.activeCellIndex = panel.content.widgets.indexOf(cell);
      void this.services.commands.execute(command);
    };
    return {
      explain: onCell(COMMANDS.explainCell),
      refresh: onCell(COMMANDS.refreshCell),
      interrupt: onCell('notebook:interrupt-kernel'),
      reveal: id => reveal(panel, id)
    };
  }
}
