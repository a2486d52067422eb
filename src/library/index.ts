/** Cached functions, row-level caching and reactive expressions, for notebooks and plain scripts. */

export type { Store } from '../agent/store/store';
export type { EntryId } from '../protocol';
export { cached, cachedCall } from './cached';
export { checkStore } from './check-store';
export { keyed } from './keyed';
export { asNormalFunc, reactFunc, type StepFunction } from './react-func';
export { isolate, observe, reactive, reactiveValues, type Reactive } from './reactive';
export type {
  Cached,
  CachedOptions,
  EntryInfo,
  Keyed,
  KeyedOptions,
  Outcome,
  Report
} from './types';
