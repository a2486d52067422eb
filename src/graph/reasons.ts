import type { Effect, Refusal, Rejection } from '../protocol';

/** `cell` is always the id of the cell at fault. */
type Changed = { kind: 'changed'; name: string; cell?: string };
type Expired = { kind: 'expired'; ttl: string };
type Shares = { kind: 'shares'; name: string };

/** Why a cell is not up to date. */
export type Staleness =
  | { kind: 'not-run' }
  | { kind: 'edited' }
  | { kind: 'failed' }
  | { kind: 'waiting'; name?: string; cell: string }
  | { kind: 'manual'; cell: string }
  | { kind: 'undefined'; name: string; cell?: string }
  | Changed
  | Expired
  | Shares;

/** Why a cell that may be stored ran instead. */
export type Miss =
  | { kind: 'no-entry' }
  | { kind: 'salted' }
  | { kind: 'runtime' }
  | { kind: 'refreshed' }
  | { kind: 'reset' }
  | { kind: 'rejected'; rejection: Rejection }
  | { kind: 'restore-failed'; message: string }
  | Changed
  | Expired
  | Shares;

/** Why a cell that may be stored was not. */
export type NotStored =
  | Refusal
  | { kind: 'effect'; effect: Effect }
  | { kind: 'unrestorable'; construct: string }
  | { kind: 'rewrites'; name: string }
  | { kind: 'isolated'; name: string }
  | { kind: 'widget' }
  | { kind: 'incomplete' }
  | { kind: 'updates-display' }
  | { kind: 'quick' };

export type Reason = Staleness | Miss | NotStored;
