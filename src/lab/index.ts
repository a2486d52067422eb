import {
  ILayoutRestorer,
  type JupyterFrontEnd,
  type JupyterFrontEndPlugin
} from '@jupyterlab/application';
import { ICommandPalette, IToolbarWidgetRegistry, Notification } from '@jupyterlab/apputils';
import { ICompletionProviderManager } from '@jupyterlab/completer';
import { PageConfig } from '@jupyterlab/coreutils';
import { INotebookCellExecutor, INotebookTracker, type NotebookPanel } from '@jupyterlab/notebook';
import { ISettingRegistry } from '@jupyterlab/settingregistry';
import { IStatusBar } from '@jupyterlab/statusbar';
import { ITranslator, nullTranslator } from '@jupyterlab/translation';
import { BrowserStore } from './browser-store';
import { COMMANDS } from './command-ids';
import { addCommands } from './commands';
import { Executor } from './executor';
import { Notebooks } from './notebooks';
import { Settings } from './settings';
import { directiveCompleter } from './ui/completer';
import { Sidebar } from './ui/sidebar';
import { TimeSaved } from './ui/time-saved';
import { NotebookControls } from './ui/toolbar';

const PLUGIN_ID = 'jupyterlab-recell:plugin';
const INTERRUPT_COMMAND = 'notebook:interrupt-kernel';
const executor = new Executor();

/** No notebook opens without an executor, so this plugin depends on nothing. */
const executorPlugin: JupyterFrontEndPlugin<INotebookCellExecutor> = {
  id: 'jupyterlab-recell:cell-executor',
  description: 'Runs cells through recell in the notebooks that use it.',
  autoStart: true,
  provides: INotebookCellExecutor,
  activate: () => executor
};

const plugin: JupyterFrontEndPlugin<void> = {
  id: PLUGIN_ID,
  description: 'Adds the commands, badges and panel of recell.',
  autoStart: true,
  requires: [INotebookTracker, INotebookCellExecutor],
  optional: [
    ISettingRegistry,
    ITranslator,
    ICommandPalette,
    IToolbarWidgetRegistry,
    IStatusBar,
    ICompletionProviderManager,
    ILayoutRestorer
  ],
  activate
};

function activate(
  app: JupyterFrontEnd,
  tracker: INotebookTracker,
  activeExecutor: INotebookCellExecutor,
  settingRegistry: ISettingRegistry | null,
  translator: ITranslator | null,
  palette: ICommandPalette | null,
  toolbars: IToolbarWidgetRegistry | null,
  statusBar: IStatusBar | null,
  completers: ICompletionProviderManager | null,
  restorer: ILayoutRestorer | null
): void {
  const trans = (translator ?? nullTranslator).load('jupyterlab_recell');
  const warn = (message: string): void => void Notification.warning(message, { autoClose: 10_000 });
  if (activeExecutor !== executor) {
    warn(trans.__('recell is off, because another extension has taken over running cells.'));
    return;
  }

  const settings = new Settings();
  const browserStore = new BrowserStore(
    PageConfig.getOption('serverRoot') + PageConfig.getBaseUrl(),
    () => settings.values.browserLimitMB * 1e6,
    cause => warn(trans.__('recell cannot keep entries in this browser: %1', cause))
  );
  const services = { settings, browserStore, trans, commands: app.commands };
  const notebooks = new Notebooks(tracker, executor, services);
  settingRegistry?.load(PLUGIN_ID).then(
    stored => {
      settings.follow(stored);
      settings.changed.connect(() => browserStore.enforceLimit());
    },
    (error: unknown) => warn(trans.__('recell could not load its settings: %1', String(error)))
  );

  addCommands(notebooks, services, palette);
  const sidebar = new Sidebar(notebooks, services);
  app.shell.add(sidebar, 'right', { rank: 400, type: 'Recell' });
  restorer?.add(sidebar, sidebar.id);
  app.commands.addCommand(COMMANDS.showPanel, {
    label: trans.__('Show Graph and Cache'),
    execute: () => {
      if (!sidebar.isVisible) app.shell.activateById(sidebar.id);
      return sidebar.load();
    }
  });
  palette?.addItem({ command: COMMANDS.showPanel, category: 'Recell' });
  toolbars?.addFactory<NotebookPanel>('Notebook', 'recell', panel => {
    return new NotebookControls({ panel, controller: notebooks.controllerOf(panel) }, services);
  });
  statusBar?.registerStatusItem(PLUGIN_ID, {
    item: new TimeSaved(notebooks, trans),
    align: 'left',
    rank: 10
  });
  completers?.registerProvider(directiveCompleter(trans));

  app.commands.commandExecuted.connect((_, { id }) => {
    if (id === INTERRUPT_COMMAND) notebooks.current?.controller.engine?.interrupted();
  });
  window.addEventListener('focus', () => notebooks.lookForChanges());
  app.shell.currentChanged?.connect(() => notebooks.lookForChanges());
  app.serviceManager.contents.fileChanged.connect((_, { newValue }) => {
    if (newValue?.type !== 'notebook') notebooks.lookForChanges();
  });
}

export default [executorPlugin, plugin];
