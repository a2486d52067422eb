export const COMMANDS = {
  toggleCacheable: 'recell:toggle-cacheable',
  toggleRefresh: 'recell:toggle-refresh',
  refreshCell: 'recell:refresh-cell',
  runStale: 'recell:run-stale',
  clearCell: 'recell:clear-cell',
  clearNotebook: 'recell:clear-notebook',
  clearAll: 'recell:clear-all',
  setMode: 'recell:set-mode',
  explainCell: 'recell:explain-cell',
  showPanel: 'recell:show-panel'
} as const;
