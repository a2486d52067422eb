/** What `cached` and `keyed` have in common. */

import { RECIPE } from '../agent/values';
import { innermost } from './arguments';
import { drive, type Steps } from './flights';
import { revise } from './nesting';
import { passOnWarnings, placeFor } from './places';
import type { Subject } from './subject';
import type { Callable, CommonOptions, Wrapper } from './types';
import { usesOf } from './uses';

const COMMON_OPTIONS = ['ignore', 'folder', 'store', 'environment'];
const WITH_PASSWORD = /:\/\/.*(:.*@|password)/is;
/** Takes the place of such a URL in a stored cell, which then runs again instead. */
const WITHHELD = '(withheld)';

export function check(maker: string, fn: unknown, options: unknown, own: string[]): void {
  if (typeof fn !== 'function') throw new TypeError(`${maker}() takes a function first.`);
  if (typeof options !== 'object' || !options) throw new TypeError(`${maker}() needs options.`);
  if ((options as CommonOptions).store === WITHHELD) {
    throw new Error("the password of a function's store is never stored");
  }
  const valid = [...own, ...COMMON_OPTIONS];
  const unknown = Object.keys(options).find(name => !valid.includes(name));
  if (unknown)
    throw new TypeError(`There is no option ${unknown}. Choose from ${valid.join(', ')}.`);
}

/** A function that carries out the steps, and is async if the subject is. */
export function entrance(
  subject: Subject,
  steps: (self: unknown, args: unknown[]) => Steps<unknown>
): Callable {
  return function (this: unknown, ...args: unknown[]) {
    // In `object.method.refresh()`, the wrapper is not the object that the method means.
    const isOnWrapper = typeof this === 'function' && RECIPE in this;
    if (isOnWrapper && usesOf(innermost(subject.fn)).isMethod) {
      throw new TypeError(`${subject.name} needs its object, as in o.f.refresh.call(o, ...).`);
    }
    const self = isOnWrapper ? undefined : this;
    const go = () => drive(steps(self, args));
    return subject.isAsync ? new Promise(resolve => resolve(go())) : go();
  };
}

export function managing(subject: Subject): Wrapper<Callable> {
  return {
    unwrapped: subject.fn,
    entries: () =>
      placeFor(subject.options)
        .cache.list(subject.group)
        .entries.map(({ label, created, seconds, bytes }) => ({
          label,
          created: new Date(created),
          durationMs: seconds * 1000,
          bytes
        })),
    clear() {
      const place = placeFor(subject.options);
      const removed = place.cache.remove({ group: subject.group });
      if (removed > 0) revise(place, subject.revision);
      passOnWarnings(place);
      return removed;
    }
  };
}

/** Fingerprints and stored cells see only the recipe: the maker, the function and the options. */
export function dress<W>(
  main: Callable,
  methods: object,
  [maker, fn, options]: [Callable, Callable, CommonOptions]
): W {
  const isSecret = typeof options.store === 'string' && WITH_PASSWORD.test(options.store);
  const recipe = [maker, fn, isSecret ? { ...options, store: WITHHELD } : options];
  const { name, length } = fn;
  const hidden = { name: { value: name }, length: { value: length }, [RECIPE]: { value: recipe } };
  return Object.defineProperties(Object.assign(main, methods), hidden) as W;
}
