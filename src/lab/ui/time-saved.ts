import type { TranslationBundle } from '@jupyterlab/translation';
import { Widget } from '@lumino/widgets';
import { secondsSaved } from '../../engine/words';
import type { Notebooks } from '../notebooks';

/** The status bar's sum of what the current notebook's hits saved. */
export class TimeSaved extends Widget {
  constructor(notebooks: Notebooks, trans: TranslationBundle) {
    super({ node: document.createElement('span') });
    this.addClass('jp-StatusBar-TextItem');
    this.addClass('jp-recell-saved');
    this.node.title = trans.__('The time that the cached cells of this notebook took to run');
    notebooks.currentChanged.connect(() => {
      const controller = notebooks.current?.controller;
      let seconds = 0;
      for (const { account } of controller?.statuses.values() ?? []) {
        if (account) seconds += secondsSaved(account);
      }
      const text =
        controller && seconds > 0
          ? trans.__('Recell saved %1', controller.words.duration(seconds))
          : '';
      if (this.node.textContent !== text) this.node.textContent = text;
    });
  }
}
