/** Which cache a call uses, and what the user is told about it. */

import { unobserved } from '../agent/outside';
import { observers } from '../agent/outside/observers';
import { Cache } from '../agent/store';
import type { CommonOptions } from './types';

const SETTINGS = ['RECELL_CACHE_DIR', 'RECELL_STORE', 'RECELL_ENV', 'RECELL_SECRET'];

export interface Place {
  cache: Cache;
  /** The folder to which the names of files are relative. */
  root: string;
}

/** Functions with equal settings share a cache, and so one connection and one warning. */
const places = new Map<unknown, Map<string, Place>>();

/** The cache folder of the agent, if this is a kernel that recell manages. */
export const notebookFolder = (): string | undefined => observers.folder;

/** Looks at the working directory and the environment as they are now. */
export function placeFor({ folder: chosen, store, environment }: CommonOptions): Place {
  return unobserved(() => {
    const [root, settings] = [process.cwd(), SETTINGS.map(name => process.env[name])];
    const folder = chosen ?? (settings[0] ? undefined : notebookFolder());
    const key = JSON.stringify([root, settings, folder, environment]);
    const alike = places.get(store) ?? new Map<string, Place>();
    const place = alike.get(key) ?? {
      root,
      cache: new Cache({ base: root, folder, store, environment })
    };
    places.set(store, alike.set(key, place));
    return place;
  });
}

export function passOnWarnings({ cache }: Place): void {
  for (const sentence of cache.warnings()) console.warn(sentence);
}
