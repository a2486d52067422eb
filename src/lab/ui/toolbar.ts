import { Widget } from '@lumino/widgets';
import { COMMANDS } from '../command-ids';
import type { Services } from '../controller';
import type { Open } from '../notebooks';
import { setOption } from '../settings';
import { button, html } from './dom';

/** The notebook toolbar's mode, choice of what to cache, and "Run stale". */
export class NotebookControls extends Widget {
  constructor({ panel, controller }: Open, { trans, commands }: Services) {
    super();
    this.addClass('jp-recell-controls');
    const select = (key: 'mode' | 'cache', label: string, choices: Record<string, string>) => {
      const options = Object.entries(choices).map(([value, text]) =>
        html('option', { value }, text)
      );
      const element = html('select', { 'aria-label': label, title: label }, ...options);
      element.addEventListener('change', () => setOption(panel.context.model, key, element.value));
      return element;
    };
    const mode = select('mode', trans.__('Recell mode'), {
      off: trans.__('Recell: off'),
      lazy: trans.__('Recell: lazy'),
      auto: trans.__('Recell: auto')
    });
    const cache = select('cache', trans.__('Which cells to cache'), {
      marked: trans.__('Cache marked'),
      all: trans.__('Cache all')
    });
    const label = new Text();
    const runStale = button(
      { title: trans.__('Bring the whole notebook up to date') },
      () => void commands.execute(COMMANDS.runStale),
      label
    );
    this.node.append(mode, cache, runStale);

    // The toolbar lays the whole page out whenever a node in it is replaced, or `hidden` is set.
    const draw = (): void => {
      const { options, statuses, unsupported } = controller;
      const due = [...statuses.values()].filter(
        ({ state, node }) => state !== 'running' && (state === 'stale' || node.staleness)
      );
      if (mode.value !== options.mode) mode.value = options.mode;
      if (cache.value !== options.cache) cache.value = options.cache;
      const hidden = options.mode === 'off' || unsupported;
      if (cache.hidden !== hidden) cache.hidden = runStale.hidden = hidden;
      const text = trans.__('Run stale (%1)', due.length);
      if (label.data !== text) label.data = text;
      runStale.classList.toggle('jp-mod-due', due.length > 0);
    };
    controller.updated.connect(draw, this);
    draw();
  }
}
