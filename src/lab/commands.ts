import {
  Dialog,
  InputDialog,
  Notification,
  showDialog,
  type ICommandPalette
} from '@jupyterlab/apputils';
import { isCodeCellModel, type ICodeCellModel } from '@jupyterlab/cells';
import { refreshIcon } from '@jupyterlab/ui-components';
import type { CommandRegistry } from '@lumino/commands';
import { readDirectives, toggleCacheable, toggleRefresh, type Edit } from '../analysis/directives';
import type { Language } from '../analysis/types';
import type { Engine, Selection } from '../engine';
import { MODES } from '../engine/options';
import { entriesOfCell, entriesOfNotebook } from '../engine/selection';
import { COMMANDS } from './command-ids';
import type { Services } from './controller';
import type { Notebooks, Open } from './notebooks';
import { setOption } from './settings';
import { cacheIcon } from './ui/icons';

type Target = Open & { cell: ICodeCellModel };
type Options<Subject> = Omit<CommandRegistry.ICommandOptions, 'execute'> & {
  execute: (subject: Subject, args: Parameters<CommandRegistry.CommandFunc<unknown>>[0]) => unknown;
};

export function addCommands(
  notebooks: Notebooks,
  { commands, settings, browserStore, trans }: Services,
  palette: ICommandPalette | null
): void {
  const currentCell = (): Target | undefined => {
    const open = notebooks.current;
    const cell = open?.panel.content.activeCell?.model;
    return cell && isCodeCellModel(cell) ? { ...open, cell } : undefined;
  };
  const currentMark = () =>
    readDirectives(currentCell()?.cell.sharedModel.getSource() ?? '').cacheable;

  const adder =
    <Subject>(find: () => Subject | undefined) =>
    (command: string, { execute, ...options }: Options<Subject>): void => {
      commands.addCommand(command, {
        isEnabled: () => !!find(),
        ...options,
        execute: async args => {
          const subject = find();
          if (subject) await execute(subject, args);
          notebooks.current?.controller.update();
        }
      });
      palette?.addItem({ command, category: 'Recell' });
    };
  const forNotebook = adder(() => notebooks.current);
  const forCell = adder(currentCell);

  /** A command that needs the kernel starts one, as running a cell does. */
  const engineOf = async ({ controller }: Open): Promise<Engine | undefined> => {
    const { sessionContext } = controller.context;
    if (sessionContext.hasNoKernel) await sessionContext.startKernel();
    await sessionContext.ready;
    const engine = await controller.attach();
    if (!engine) Notification.warning(trans.__('recell needs a running ipykernel or tslab.'));
    return engine;
  };
  const clear = async (open: Open, select: (engine: Engine) => Selection | 'all') => {
    try {
      const engine = await engineOf(open);
      const count = await engine?.removeEntries(select(engine));
      if (count === undefined) return;
      const message = trans._n('Cleared %1 entry.', 'Cleared %1 entries.', count, count);
      Notification.success(message, { autoClose: 3000 });
    } catch (error) {
      const cause = (error as Error).message;
      Notification.error(trans.__('recell could not clear the cache: %1', cause));
    }
  };

  forCell(COMMANDS.toggleCacheable, {
    label: trans.__('Cache This Cell'),
    caption: trans.__('Cache this cell (@cacheable)'),
    icon: args => (args.toolbar ? cacheIcon : undefined),
    isVisible: () => !!currentCell() && !notebooks.current?.controller.unsupported,
    isToggled: () => !!currentMark(),
    execute: target => edit(target, toggleCacheable)
  });
  forCell(COMMANDS.toggleRefresh, {
    label: trans.__('Always Refresh This Cell'),
    caption: trans.__('Run this cell every time, and replace its entry (.refresh)'),
    icon: args => (args.toolbar ? refreshIcon : undefined),
    isVisible: args => !args.toolbar || !!currentMark(),
    isToggled: () => !!currentMark() && (currentMark()?.refresh ?? settings.values.refreshDefault),
    execute: target =>
      edit(target, (source, language) =>
        toggleRefresh(source, language, settings.values.refreshDefault)
      )
  });
  forCell(COMMANDS.refreshCell, {
    label: trans.__('Refresh This Cell Once'),
    execute: async target => {
      if (!target.controller.isOn) await commands.execute('notebook:run-cell');
      else await (await engineOf(target))?.run(target.cell.id, { forced: true });
    }
  });
  forNotebook(COMMANDS.runStale, {
    label: trans.__('Run Stale Cells'),
    execute: async open => {
      const { isOn, unsupported } = open.controller;
      // With no record of what ran, no cell is known to be up to date.
      if (!isOn || unsupported) await commands.execute('notebook:run-all-cells');
      else await (await engineOf(open))?.runStale();
    }
  });
  forCell(COMMANDS.clearCell, {
    label: trans.__("Clear This Cell's Cache"),
    execute: target =>
      clear(target, engine => {
        const cell = engine.cells().find(({ id }) => id === target.cell.id);
        return cell ? entriesOfCell(target.controller.name, cell) : () => false;
      })
  });
  forNotebook(COMMANDS.clearNotebook, {
    label: trans.__("Clear This Notebook's Cache"),
    execute: open => clear(open, engine => entriesOfNotebook(open.controller.name, engine.cells()))
  });
  forNotebook(COMMANDS.clearAll, {
    label: trans.__('Clear the Whole Cache…'),
    execute: async open => {
      const { button } = await showDialog({
        title: trans.__('Clear the whole cache?'),
        body: trans.__(
          "This removes every entry in the cache folders of the open notebooks, and this browser's copies."
        ),
        buttons: [Dialog.cancelButton(), Dialog.warnButton({ label: trans.__('Clear') })]
      });
      if (!button.accept) return;
      await browserStore.removeAll();
      await clear(open, () => 'all');
      const others = [...notebooks.all].filter(controller => controller !== open.controller);
      await Promise.allSettled(others.map(async ({ engine }) => engine?.removeEntries('all')));
    }
  });
  forNotebook(COMMANDS.setMode, {
    label: trans.__('Set Mode…'),
    execute: async ({ controller }, args) => {
      const current = MODES.indexOf(controller.options.mode);
      const title = trans.__('Mode of this notebook');
      const chosen =
        args.mode ?? (await InputDialog.getItem({ title, items: [...MODES], current })).value;
      const mode = MODES.find(candidate => candidate === chosen);
      if (mode) setOption(controller.context.model, 'mode', mode);
      else if (chosen !== null) {
        throw new Error(`Unknown mode ${JSON.stringify(chosen)}. Use ${MODES.join(', ')}.`);
      }
    }
  });
  forCell(COMMANDS.explainCell, {
    label: trans.__('Explain This Cell'),
    execute: async target => {
      if (!target.controller.isOn) {
        Notification.info(
          trans.__('recell is off here. Mark a cell @cacheable, or choose a mode.')
        );
        return;
      }
      const { explain } = await import('./ui/explain');
      if (!(await engineOf(target))) return;
      target.controller.update();
      explain(target, target.cell.id, trans);
    }
  });

  // The cell toolbar's buttons follow the comment as it is typed.
  let shown = '';
  notebooks.currentChanged.connect(() => {
    const now = JSON.stringify([!!currentCell(), currentMark(), settings.values.refreshDefault]);
    if (now === shown) return;
    shown = now;
    commands.notifyCommandChanged(COMMANDS.toggleCacheable);
    commands.notifyCommandChanged(COMMANDS.toggleRefresh);
  });
}

function edit({ controller, cell }: Target, change: (source: string, language: Language) => Edit) {
  const { model, sessionContext } = controller.context;
  const named = sessionContext.kernelPreference.language ?? model.defaultKernelLanguage;
  const isScript = /(java|type)script/i.test(`${named} ${cell.mimeType}`);
  const { from, to, insert } = change(
    cell.sharedModel.getSource(),
    isScript ? 'typescript' : 'python'
  );
  cell.sharedModel.updateSource(from, to, insert);
}
