export const MODES = ['off', 'lazy', 'auto'] as const;
export const CACHE_CHOICES = ['marked', 'all'] as const;
export type Mode = (typeof MODES)[number];

export interface NotebookOptions {
  mode: Mode;
  cache: (typeof CACHE_CHOICES)[number];
  /** One sentence for each value that is not valid. */
  problems: string[];
}

/** Reads a notebook's `recell` metadata. `fallback` is the mode that the user has chosen for all. */
export function readOptions(metadata: unknown, hasDirective: boolean, fallback?: Mode) {
  const given = (typeof metadata === 'object' ? { ...metadata } : {}) as Record<string, unknown>;
  const problems: string[] = [];
  const pick = <Choice extends string>(key: string, choices: readonly Choice[]) => {
    const choice = choices.find(candidate => candidate === given[key]);
    if (!choice && given[key] !== undefined) {
      const value = JSON.stringify(given[key]);
      problems.push(`The notebook's recell "${key}" is ${value}. Use ${choices.join(', ')}.`);
    }
    return choice;
  };
  const cache = pick('cache', CACHE_CHOICES) ?? 'marked';
  const detected = hasDirective || cache === 'all' ? 'lazy' : 'off';
  const options: NotebookOptions = {
    mode: pick('mode', MODES) ?? fallback ?? detected,
    cache,
    problems
  };
  return options;
}
