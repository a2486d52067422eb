// The entry file of a prebuilt extension that also provides the cell executor.
let shared;
globalThis._JUPYTERLAB = {
  ...globalThis._JUPYTERLAB,
  rival: {
    init: scope => void (shared = scope),
    async get() {
      const [{ get }] = Object.values(shared['@jupyterlab/notebook']);
      const { INotebookCellExecutor: provides, runCell } = (await get())();
      const plugin = { id: 'rival', provides, autoStart: true, activate: () => ({ runCell }) };
      return () => ({ __esModule: true, default: plugin });
    }
  }
};
