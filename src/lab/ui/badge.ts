import { refreshIcon, stopIcon } from '@jupyterlab/ui-components';
import type { TranslationBundle } from '@jupyterlab/translation';
import type { Status } from '../../engine';
import type { Words } from '../../engine/words';
import { button, html, iconButton, plain, prose, type Child } from './dom';
import { stateIcon } from './icons';

/** Saving or restoring for longer than this shows progress. */
export const PROGRESS_AFTER_MS = 500;

export interface BadgeActions {
  explain: () => void;
  refresh: () => void;
  interrupt: () => void;
  reveal: (cell: string) => void;
}

/** All that a badge shows. It is drawn again only when this differs. */
export interface BadgeContent {
  state?: Status['state'];
  headline?: string;
  notes: { text: string; cell?: string }[];
  problems: string[];
  progress?: boolean;
  refreshable?: boolean;
}

export function badgeContent(
  status: Status,
  words: Words,
  show: boolean,
  now: number
): BadgeContent {
  const { state, work, account, node } = status;
  // A mistake in a directive is shown even with badges off: the cell is running uncached.
  const { problems, cacheable } = node.cell.directives;
  const headline = words.headline(status, now);
  if (!show || !headline) return { notes: [], problems };

  const notes: BadgeContent['notes'] = words
    .reasons(status)
    .filter(({ reason }) => reason.kind !== 'not-run')
    .map(({ text, reason }) => ({ text, cell: 'cell' in reason ? reason.cell : undefined }));
  const settled = state === 'fresh' || state === 'cached';
  if (settled && account?.bytes) notes.push({ text: words.size(account.bytes) });
  const transfers = work?.activity === 'saving' || work?.activity === 'restoring';
  // No running clock beside it: a badge that is drawn anew under the pointer loses the click.
  const progress = transfers && now - work.since >= PROGRESS_AFTER_MS;
  return {
    state,
    headline: cacheable?.label ? `${cacheable.label}: ${headline}` : headline,
    notes,
    problems,
    progress,
    refreshable: state !== 'running' && (!!cacheable || !!account?.bytes)
  };
}

export function drawBadge(content: BadgeContent, actions: BadgeActions, trans: TranslationBundle) {
  const { state, headline, notes, problems, progress, refreshable } = content;
  const explains = { class: 'jp-recell-headline', title: trans.__('Explain this cell') };
  const children: Child[] = [
    ...problems.map(problem =>
      html(
        'span',
        { class: 'jp-recell-problem', role: 'alert', title: plain(problem) },
        ...prose(problem)
      )
    ),
    state && button(explains, actions.explain, stateIcon(state), headline),
    ...notes.map(({ text, cell }) => {
      const attributes = { class: 'jp-recell-note', title: plain(text) };
      return cell === undefined
        ? html('span', attributes, ...prose(text))
        : button(attributes, () => actions.reveal(cell), ...prose(text));
    }),
    progress && html('progress', { 'aria-label': headline }),
    progress && iconButton(stopIcon, trans.__('Interrupt'), actions.interrupt),
    refreshable && iconButton(refreshIcon, trans.__('Refresh this cell once'), actions.refresh)
  ];
  const label = trans.__('Cache state of this cell');
  return html('div', { class: 'jp-recell-badge', role: 'group', 'aria-label': label }, ...children);
}
