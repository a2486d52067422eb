/** Reads and edits directives. Loaded at start-up, so it must not import a parser. */

import { findTags, findWords, headerStart, type Span, type Tag, type Word } from './header';
import type { Cacheable, Directives, Language } from './types';

export interface Edit extends Span {
  insert: string;
}

export interface Choice {
  /** As it is typed. An option that needs a value ends in `=`. */
  name: string;
  description: string;
}

const OPTIONS: readonly Choice[] = [
  { name: '.refresh', description: 'Run the cell whenever asked to, and replace its entry.' },
  { name: '.refresh=false', description: 'Use the entry even when refreshing is the default.' },
  { name: '.reset', description: "Forget all of the cell's entries, then run it." },
  { name: 'ttl=', description: 'Entries older than this miss: 90s, 30m, 12h, 7d.' },
  { name: 'salt=', description: 'Extra text in the key.' },
  { name: 'files=', description: 'A pattern of further files to check before a hit.' },
  { name: 'unless=', description: 'Do not store when this expression is true after the run.' },
  { name: 'label=', description: 'A name for badges, the graph and listings.' }
];

export const DIRECTIVES: readonly (Choice & { options: readonly Choice[] })[] = [
  { name: '@cacheable', description: 'Store this cell, however quick it is.', options: OPTIONS },
  { name: '@isolate', description: 'Read these variables without depending on them.', options: [] },
  { name: '@manual', description: 'Never run this cell unasked.', options: [] },
  { name: '@uncached', description: 'Leave this cell out when every cell is cached.', options: [] }
];

const SECONDS: Record<string, number> = { s: 1, m: 60, h: 3600, d: 86400 };
const VARIABLE = /^[\p{ID_Start}_$][\p{ID_Continue}$]*$/u;
const MAGIC_BELOW = /^(?:[ \t]*(?:#.*)?\r?\n)*[ \t]*%%/;

export function readDirectives(source: string): Directives {
  const isolate = new Set<string>();
  const problems = new Set<string>();
  const seen = new Set<string>();
  const cacheable: Cacheable = { reset: false, files: [] };

  for (const tag of findTags(source)) {
    const name = `@${tag.name}`;
    const words = findWords(tag);
    if (name === '@cacheable') {
      for (const word of words) problems.add(setOption(cacheable, word));
    } else if (name === '@isolate') {
      const variables = words.flatMap(word => word.text.split(',')).filter(Boolean);
      const bad = variables.find(variable => !VARIABLE.test(variable));
      if (bad || !variables.length) {
        problems.add(`@isolate takes variable names, as in "@isolate a, b"${butNot(bad)}.`);
      } else for (const variable of variables) isolate.add(spelled(variable, tag));
    } else if (name === '@manual' || name === '@uncached') {
      if (words[0]) problems.add(`${name} takes no options, but has "${words[0].text}".`);
    } else if (DIRECTIVES.some(known => isNearMiss(name, known.name))) {
      problems.add(`Unknown directive "${name}". The directives are ${listOf(DIRECTIVES)}.`);
    } else continue;
    seen.add(name);
    if (MAGIC_BELOW.test(source.slice(tag.to))) {
      problems.add('A %% magic must be the first line of its cell: put the directive under it.');
    }
  }
  if (seen.has('@cacheable') && seen.has('@uncached')) {
    problems.add('@cacheable and @uncached contradict each other: keep one of them.');
  }
  problems.delete('');

  return {
    present: seen.size > 0,
    ...(seen.has('@cacheable') && !problems.size && { cacheable }),
    isolate: [...isolate].sort(),
    manual: seen.has('@manual'),
    uncached: seen.has('@uncached'),
    problems: [...problems]
  };
}

/** Returns the problem with the option, or an empty string. */
function setOption(options: Cacheable, { text, name, value }: Word): string {
  switch (name) {
    case '.refresh':
    case '.reset':
      if (text !== name && value !== 'true' && value !== 'false') {
        return `${name} is true or false${butNot(text)}.`;
      }
      options[name === '.reset' ? 'reset' : 'refresh'] = value !== 'false';
      return '';
    case 'ttl': {
      const [, amount, unit = ''] = /^(\d+(?:\.\d+)?)([smhd])$/.exec(value ?? '') ?? [];
      const scale = SECONDS[unit];
      if (!value || !scale) return `ttl is a number and s, m, h or d, as in ttl=7d${butNot(text)}.`;
      if (options.ttl) return 'ttl is given twice: keep one.';
      options.ttl = { seconds: Number(amount) * scale, text: value };
      return '';
    }
    case 'files':
    case 'salt':
    case 'unless':
    case 'label':
      if (!value) return `${name} needs a value, as in ${name}=x or ${name}="x y"${butNot(text)}.`;
      if (name === 'files') options.files.push(value);
      else if (options[name]) return `${name} is given twice: keep one.`;
      else options[name] = value;
      return '';
    default:
      return `Unknown option "${name || text}" of @cacheable. The options are ${listOf(OPTIONS)}.`;
  }
}

/** Python reads names in NFKC form, so the micro sign is a Greek mu. */
const spelled = (name: string, tag: Tag) => (tag.isPython ? name.normalize('NFKC') : name);

const butNot = (text?: string) => (text ? `, not "${text}"` : '');
const listOf = (choices: readonly Choice[]) =>
  [...new Set(choices.map(choice => choice.name.replace(/=.*/, '')))].join(', ');

/** Short names get less slack, or `@cached` and `@annual` of other tools would be flagged. */
function isNearMiss(typed: string, known: string): boolean {
  return within(typed.toLowerCase(), known, known === '@cacheable' ? 2 : 1);
}

/** Whether `edits` insertions, deletions, replacements or swaps can turn `a` into `b`. */
function within(a: string, b: string, edits: number): boolean {
  if (a === b) return true;
  if (a[0] === b[0]) return within(a.slice(1), b.slice(1), edits);
  if (edits === 0) return false;
  const after = (i: number, j: number) => within(a.slice(i), b.slice(j), edits - 1);
  const swapped = a[0] === b[1] && a[1] === b[0];
  return after(1, 0) || after(0, 1) || after(1, 1) || (swapped && after(2, 2));
}

const cacheableTags = (source: string) => findTags(source).filter(tag => tag.name === 'cacheable');

/** Adds the `@cacheable` line, in place of any `@uncached`, or removes it with its options. */
export function toggleCacheable(source: string, language: Language): Edit {
  const tags = cacheableTags(source);
  return tags.length ? replace(source, tags, '') : mark(source, language, '');
}

/** Reverses whether the cell refreshes, and marks it `@cacheable` if it is not yet. */
export function toggleRefresh(source: string, language: Language, refreshDefault: boolean): Edit {
  const tags = cacheableTags(source);
  const words = tags.flatMap(findWords).filter(word => word.name === '.refresh');
  const last = words.at(-1);
  const refresh = last ? last.value === 'false' : !refreshDefault;
  const option = refresh === refreshDefault ? '' : refresh ? ' .refresh' : ' .refresh=false';
  if (!tags[0]) return mark(source, language, option);
  if (!last) return { from: tags[0].restFrom, to: tags[0].restFrom, insert: option };
  const withSpace = (word: Word) => ({
    ...word,
    from: source.slice(0, word.from).trimEnd().length
  });
  return replace(source, words.map(withSpace), option);
}

function mark(source: string, language: Language, options: string): Edit {
  const newline = /\r\n/.test(source) ? '\r\n' : '\n';
  const line = `${language === 'python' ? '#' : '//'} @cacheable${options}${newline}`;
  const uncached = findTags(source).filter(tag => tag.name === 'uncached');
  if (uncached.length) return replace(source, uncached, line);
  const at = headerStart(source);
  const endsOnMagic = /%%.*$/.test(source.slice(0, at));
  return { from: at, to: at, insert: endsOnMagic ? newline + line : line };
}

/** One edit that puts `insert` in place of the first span and removes the others. */
function replace(source: string, spans: Span[], insert: string): Edit {
  const between = spans.slice(1).map((span, i) => source.slice(spans[i]?.to, span.from));
  return {
    from: spans[0]?.from ?? 0,
    to: spans.at(-1)?.to ?? 0,
    insert: insert + between.join('')
  };
}
