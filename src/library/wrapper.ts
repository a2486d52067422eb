/** What `cached` and `keyed` have in common. */

import { RECIPE } from '../agent/values';
import { drive, type Steps } from './flights';
import { passOnWarnings, placeFor } from './places';
import type { Subject } from './subject';
import type { Callable, Wrapper } from './types';

const COMMON_OPTIONS = ['ignore', 'folder', 'store', 'environment'];

export function check(maker: string, fn: unknown, options: unknown, own: string[]): void {
  if (typeof fn !== 'function') throw new TypeError(`${maker}() takes a function first.`);
  if (typeof options !== 'object' || !options) throw new TypeError(`${maker}() needs options.`);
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
    const self = typeof this === 'function' && RECIPE in this ? undefined : this;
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
      passOnWarnings(place);
      return removed;
    }
  };
}

/** Fingerprints and stored cells see only the recipe: the maker, the function and the options. */
export function dress<W>(main: Callable, methods: object, recipe: [Callable, Callable, object]): W {
  const { name, length } = recipe[1];
  const hidden = { name: { value: name }, length: { value: length }, [RECIPE]: { value: recipe } };
  return Object.defineProperties(Object.assign(main, methods), hidden) as W;
}
