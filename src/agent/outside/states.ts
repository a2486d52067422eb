/** The states of the process: each is looked at, remembered, and put back. */
import path from 'node:path';
import { ABSENT } from '../../protocol';
import { decode, encode } from '../values';
import { hash, hashText } from '../values/hash';
import { COUNTERS, counters } from './console-taps';
import { nameOf } from './files';
import { CWD, ENVIRONMENT } from './observers';
import type { Patch, Settings } from './settings';

export const SETTINGS = 'state:settings';

/** The time zone and language that the kernel started with. */
export const LOCALE = 'state:locale';

export const DEFAULT_SETTINGS = 'default';

export class States {
  private readonly environment = { ...process.env };
  private readonly directory: string;
  private readonly locale = JSON.stringify(new Intl.DateTimeFormat().resolvedOptions());
  /** By name and fingerprint, ways to get each value that has been reported. */
  private readonly remembered = new Map<string, (() => unknown)[]>();
  /** For the patches that cannot be hashed. */
  private readonly stamps = new WeakMap<object, string>();

  constructor(
    private readonly root: string,
    private readonly settings: Settings,
    /** The fingerprints of some variables, and of those that they reach. */
    private readonly reached: (names: Iterable<string>) => unknown
  ) {
    this.directory = nameOf(root, process.cwd());
  }

  get(name: string): unknown {
    if (name === LOCALE) return this.locale;
    if (name === SETTINGS) return this.settings.patches();
    if (name === COUNTERS) return [...counters()];
    if (name === CWD) return nameOf(this.root, process.cwd());
    return name.startsWith(ENVIRONMENT) ? process.env[name.slice(ENVIRONMENT.length)] : undefined;
  }

  set(name: string, value: unknown): void {
    const key = name.slice(ENVIRONMENT.length);
    if (name === SETTINGS) this.settings.apply(value as Patch[]);
    else if (name === CWD) process.chdir(path.resolve(this.root, value as string));
    else if (name === COUNTERS) {
      counters().clear();
      for (const [label, count] of value as [string, number][]) counters().set(label, count);
    } else if (!name.startsWith(ENVIRONMENT)) return;
    else if (value === undefined) Reflect.deleteProperty(process.env, key);
    else process.env[key] = value as string;
  }

  /** `stamp` goes to the unhashable patches that are new. */
  probe(name: string, stamp = hashText(process.pid, Date.now())): string {
    const value = this.get(name);
    const fingerprint = this.fingerprintOf(name, value, stamp);
    const key = `${name} ${fingerprint}`;
    if (!this.remembered.has(key)) this.remembered.set(key, [() => value, ...copier(value)]);
    return fingerprint;
  }

  /** Returns the fingerprint, if the state now has it. */
  place(name: string, wanted: string | null): string | undefined {
    if (wanted === null) {
      const key = name.slice(ENVIRONMENT.length);
      this.set(
        name,
        name === CWD ? this.directory : name.startsWith(ENVIRONMENT) ? this.environment[key] : []
      );
      return this.probe(name);
    }
    for (const recall of this.remembered.get(`${name} ${wanted}`) ?? []) {
      const value = recall();
      if (this.fingerprintOf(name, value, '') !== wanted) continue;
      this.set(name, value);
      return wanted;
    }
    return undefined;
  }

  /** The environment variables that are not as they started. */
  alteredEnvironment(): string[] {
    const keys = Object.keys({ ...this.environment, ...process.env });
    return keys.map(key => ENVIRONMENT + key).filter(name => this.isAltered(name));
  }

  isAltered(name: string): boolean {
    return this.get(name) !== this.environment[name.slice(ENVIRONMENT.length)];
  }

  /** Stamps anew the unhashable patches that `mayUse` says a cell may have used. */
  wear(stamp: string, mayUse: (key: string) => boolean): void {
    for (const [, key, property] of this.settings.patches()) {
      const stampOf = (part: object): string => {
        const old = this.stamps.get(part);
        if (old) this.stamps.set(part, hashText(stamp, old));
        return '';
      };
      if (mayUse(String(key))) hash(property, { stampOf });
    }
  }

  private fingerprintOf(name: string, value: unknown, stamp: string): string {
    if (name !== SETTINGS) return value === undefined ? ABSENT : hashText(value);
    const stampOf = (part: object, _: unknown, position: number): string => {
      if (!this.stamps.has(part)) this.stamps.set(part, hashText(stamp, position));
      return this.stamps.get(part) as string;
    };
    if ((value as Patch[]).length === 0) return DEFAULT_SETTINGS;
    // No cell names what a patch reads, so that is part of the state.
    const { fingerprint, walk } = hash(value, { stampOf });
    return hashText(fingerprint, this.reached(walk.reaches));
  }
}

/** A patch may change as it is used, as a seeded `Math.random` does, so a copy is kept too. */
function copier(value: unknown): (() => unknown)[] {
  if (!Array.isArray(value) || value.length === 0) return [];
  const copy = (parts: Uint8Array[]) => parts.map(part => new Uint8Array(part));
  try {
    const parts = copy(encode(value));
    return [() => decode(copy(parts))];
  } catch {
    return [];
  }
}
