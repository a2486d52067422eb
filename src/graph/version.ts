import type { Nature, Value } from '../protocol';

/** What a name holds at one point. */
export interface Version {
  fingerprint: string;
  nature: Nature;
  reaches: readonly string[];
  binds: readonly string[];
  links: ReadonlyMap<string, string>;
  /** For a declaration: it belongs in keys. */
  inlined?: boolean;
}

/** A link that may or may not exist: only running the later producer again can tell. */
export const UNSETTLED = '?';

const NO_LINKS: ReadonlyMap<string, string> = new Map();

export function constant(fingerprint: string): Version {
  return { fingerprint, nature: 'constant', reaches: [], binds: [], links: NO_LINKS };
}

export function versionOf(value: Value | null): Version | undefined {
  return value ? { ...value, links: new Map(Object.entries(value.links)) } : undefined;
}

export function keepLinks(version: Version, keep: (other: string) => boolean): Version {
  if ([...version.links.keys()].every(keep)) return version;
  return { ...version, links: new Map([...version.links].filter(([other]) => keep(other))) };
}

/** Writes bindings into a scope, and keeps each link known to both of its ends. */
export function rebind<Binding extends { version?: Version }>(
  scope: Map<string, Binding>,
  updates: ReadonlyMap<string, Binding>
): void {
  const relink = (other: string, name: string, link?: string): void => {
    const binding = scope.get(other);
    if (updates.has(other) || !binding?.version || binding.version.links.get(name) === link) return;
    const links = new Map(binding.version.links);
    if (link) links.set(name, link);
    else links.delete(name);
    scope.set(other, { ...binding, version: { ...binding.version, links } });
  };
  const exists = (name: string): boolean => !!(updates.get(name) ?? scope.get(name))?.version;
  for (const [name, binding] of updates) {
    const version = binding.version && keepLinks(binding.version, exists);
    const before = scope.get(name)?.version?.links ?? NO_LINKS;
    for (const other of before.keys()) relink(other, name, version?.links.get(other));
    for (const [other, link] of version?.links ?? NO_LINKS) relink(other, name, link);
    scope.set(name, version === binding.version ? binding : { ...binding, version });
  }
}
