/** The one place where reasons, times and sizes become text. */
import { kindOf, subjectOf } from '../graph/names';
import type { Reason } from '../graph/reasons';
import type { Effect, Rejection } from '../protocol';
import type { Status } from './status';

/** JupyterLab's translation bundle fits. `%1` stands for the first argument. */
export interface Translator {
  __(text: string, ...args: (string | number)[]): string;
}

const ENGLISH: Translator = {
  __: (text, ...args) => text.replace(/%(\d)/g, (_, digit) => String(args[Number(digit) - 1]))
};

export class Words {
  constructor(
    /** How to refer to a cell, such as `[3]`. */
    private readonly nameCell: (id: string) => string,
    private readonly trans: Translator = ENGLISH
  ) {}

  /** A few words on the state, such as "cached 3 h ago, saved 42 s". */
  headline({ state, work, account, staleness }: Status, now: number): string {
    const { trans } = this;
    if (work?.activity === 'queued') return trans.__('queued');
    if (work?.activity === 'restoring') return trans.__('restoring');
    if (work?.activity === 'saving') return trans.__('saving');
    if (work) return trans.__('running');
    if (state === 'error') return trans.__('failed');
    if (staleness) return staleness.kind === 'not-run' ? trans.__('not run') : trans.__('stale');
    if (!account) return '';
    if (!account.restored) return trans.__('ran in %1', this.duration(account.seconds));
    const age = this.duration(Math.max(1, (now - account.computed) / 1000));
    return trans.__('cached %1 ago, saved %2', age, this.duration(secondsSaved(account)));
  }

  /** Why the cell is stale; or why it missed, and why it was not stored. */
  reasons({ state, staleness, account }: Status): { text: string; reason: Reason }[] {
    if (staleness) return [{ text: this.reason(staleness), reason: staleness }];
    if (state === 'running' || !account) return [];
    const { notStored } = account;
    // That a cell which is not stored had no entry goes without saying.
    const miss = notStored && account.miss?.kind === 'no-entry' ? undefined : account.miss;
    const refusal = notStored && this.trans.__('not stored: %1', this.reason(notStored));
    return [
      ...(miss ? [{ text: this.reason(miss), reason: miss }] : []),
      ...(refusal ? [{ text: refusal, reason: notStored }] : [])
    ];
  }

  reason(reason: Reason): string {
    const { trans } = this;
    const name = 'name' in reason && reason.name !== undefined ? this.name(reason.name) : '';
    const cell = 'cell' in reason && reason.cell !== undefined ? this.nameCell(reason.cell) : '';
    switch (reason.kind) {
      case 'not-run':
        return trans.__('not run in this kernel');
      case 'edited':
        return trans.__('edited since it ran');
      case 'failed':
        return trans.__('its last run failed');
      case 'waiting':
        return name
          ? trans.__('%1 may change in %2', name, cell)
          : trans.__('%1 may change what it sees', cell);
      case 'manual':
        return trans.__('waits for %1, which is @manual', cell);
      case 'undefined':
        return cell
          ? trans.__('%1 is deleted in %2', name, cell)
          : trans.__('%1 is no longer defined above', name);
      case 'changed':
        return cell ? trans.__('%1 changed in %2', name, cell) : trans.__('%1 changed', name);
      case 'shares':
        return trans.__('%1 shares its data differently', name);
      case 'expired':
        return trans.__('older than %1', reason.ttl);
      case 'no-entry':
        return trans.__('no entry for this code');
      case 'salted':
        return trans.__('the salt changed');
      case 'runtime':
        return trans.__('the entry is from another runtime');
      case 'refreshed':
        return trans.__('refreshed');
      case 'reset':
        return trans.__('its entries were reset');
      case 'rejected':
        return this.rejection(reason.rejection);
      case 'restore-failed':
        return trans.__('the entry could not be restored: %1', reason.message);
      case 'unstorable':
        return /^[aeio]/i.test(reason.type)
          ? trans.__('%1 is an %2', name, reason.type)
          : trans.__('%1 is a %2', name, reason.type);
      case 'unless':
        return trans.__('its `unless` is true');
      case 'unless-failed':
        return trans.__('its `unless` failed: %1', reason.message);
      case 'too-large':
        return trans.__('larger than the limit of %1', this.size(reason.limit));
      case 'too-deep':
        return trans.__('%1 is nested more than %2 deep', name, reason.limit);
      case 'store-failed':
        return reason.message;
      case 'effect':
        return this.effect(reason.effect);
      case 'unrestorable':
        return trans.__('a hit could not repeat `%1`', reason.construct);
      case 'rewrites':
        return trans.__('it changes %1, which it also reads', name);
      case 'isolated':
        return trans.__('it changes %1, which is isolated', name);
      case 'widget':
        return trans.__('it shows a widget');
      case 'incomplete':
        return trans.__('some of its output was lost');
      case 'updates-display':
        return trans.__("it updates another cell's output");
      case 'quick':
        return trans.__('running it is as quick as restoring it');
    }
  }

  /** Code is set in backticks. */
  name(name: string): string {
    const { trans } = this;
    const subject = subjectOf(name);
    switch (kindOf(name)) {
      case 'variable':
        // An agent has a phrase for what has no name, such as "what it left running".
        return name.includes(' ') ? name : `\`${name}\``;
      case 'type':
        return trans.__('the declaration of `%1`', subject);
      case 'dir':
        return trans.__('the folder %1', subject);
      case 'package':
        return trans.__('the version of %1', subject);
      case 'state':
        if (subject === 'cwd') return trans.__('the working directory');
        if (subject === 'settings') return trans.__('a global setting or patch');
        if (subject.startsWith('patches:')) return trans.__('a patch of `%1`', subjectOf(subject));
        if (subject === 'environment') return trans.__('the environment');
        if (subject.startsWith('module:')) return trans.__('the module `%1`', subjectOf(subject));
        if (subject.startsWith('env:')) {
          return trans.__('the environment variable `%1`', subjectOf(subject));
        }
        return trans.__('the state of `%1`', subject);
      default:
        return subject;
    }
  }

  duration(seconds: number): string {
    const { trans } = this;
    if (seconds < 0.9995) return trans.__('%1 ms', Math.round(seconds * 1000));
    if (seconds < 9.95) return trans.__('%1 s', Number(seconds.toFixed(1)));
    if (seconds < 90) return trans.__('%1 s', Math.round(seconds));
    if (seconds < 90 * 60) return trans.__('%1 min', Math.round(seconds / 60));
    if (seconds < 48 * 3600) return trans.__('%1 h', Math.round(seconds / 3600));
    return trans.__('%1 d', Math.round(seconds / 86_400));
  }

  size(bytes: number): string {
    const units = ['B', 'kB', 'MB', 'GB', 'TB'];
    const power = Math.min(units.length - 1, Math.floor(Math.log10(Math.max(bytes, 1)) / 3));
    const amount = bytes / 1000 ** power;
    return `${Number(amount.toFixed(amount < 10 ? 1 : 0))} ${units[power]}`;
  }

  private rejection(rejection: Rejection): string {
    const { trans } = this;
    if (rejection === 'foreign') return trans.__('the entry is foreign: another secret signed it');
    if (rejection === 'newer') return trans.__('the entry is from a newer version of recell');
    return trans.__('the entry is damaged');
  }

  private effect(effect: Effect): string {
    const { trans } = this;
    return {
      subprocess: trans.__('it starts a subprocess'),
      network: trans.__('it uses the network'),
      randomness: trans.__('it uses unseeded randomness'),
      input: trans.__('it asks for input'),
      database: trans.__('it writes to a database'),
      background: trans.__('it leaves work running')
    }[effect];
  }
}

export function secondsSaved({ restored, cost, seconds }: NonNullable<Status['account']>): number {
  return restored ? Math.max(0, cost - seconds) : 0;
}
