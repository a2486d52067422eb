export { readCell } from './cells';
export { Engine } from './engine';
export { DEFAULT_CONFIG } from './host';
export type { CellText, Config, Copies, Ending, Host, Ownership, Send } from './host';
export type { Verdict } from './job';
export type { State, Status } from './status';
export { entriesOfCell, entriesOfNotebook } from './selection';
export type { Selection } from './selection';
export type { Listing } from './store';
