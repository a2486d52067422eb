import { Dialog } from '@jupyterlab/apputils';
import type { TranslationBundle } from '@jupyterlab/translation';
import { Widget } from '@lumino/widgets';
import { argumentsOf, type Comparison } from '../../engine/explanation';
import type { Open } from '../notebooks';
import { button, html, prose, reveal, type Child } from './dom';
import { stateIcon } from './icons';

/** Opens a dialog on a cell's state and its arguments. */
export function explain({ panel, controller }: Open, id: string, trans: TranslationBundle): void {
  const status = controller.statuses.get(id);
  if (!status || !controller.engine) return;
  const { words } = controller;
  const comparisons: Record<Comparison, string> = {
    same: trans.__('same'),
    differs: trans.__('differs'),
    pending: trans.__('may change'),
    unknown: trans.__('no entry or run to compare')
  };
  const link = (cell: string, ...children: Child[]): HTMLElement => {
    const follow = (): void => {
      dialog.reject();
      reveal(panel, cell);
    };
    return button({ class: 'jp-recell-link' }, follow, ...children);
  };
  const rows = argumentsOf(status, controller.engine.world).map(({ name, cell, comparison }) =>
    html(
      'tr',
      { 'data-comparison': comparison },
      html('th', { scope: 'row' }, ...prose(words.name(name))),
      html(
        'td',
        {},
        cell ? link(cell, controller.nameCell(cell)) : trans.__('outside the notebook')
      ),
      html('td', {}, comparisons[comparison])
    )
  );
  const headings = [
    trans.__('Argument'),
    trans.__('From'),
    trans.__('Against the last entry or run')
  ];
  const head = html('tr', {}, ...headings.map(text => html('th', { scope: 'col' }, text)));
  const reasons = words.reasons(status).map(({ text, reason }) => {
    const cell = 'cell' in reason ? reason.cell : undefined;
    return html('p', {}, ...(cell ? [link(cell, ...prose(text))] : prose(text)));
  });
  const node = html(
    'div',
    { class: 'jp-recell-explanation', 'data-state': status.state },
    html(
      'p',
      { class: 'jp-recell-headline' },
      stateIcon(status.state),
      words.headline(status, Date.now())
    ),
    ...status.node.cell.directives.problems.map(problem => html('p', {}, ...prose(problem))),
    ...reasons,
    rows.length > 0
      ? html('table', {}, html('thead', {}, head), html('tbody', {}, ...rows))
      : html('p', {}, trans.__('It has no arguments.'))
  );
  const dialog = new Dialog({
    title: trans.__('Explanation of %1', controller.nameCell(id)),
    body: new Widget({ node }),
    buttons: [Dialog.okButton({ label: trans.__('Close') })]
  });
  void dialog.launch();
}
