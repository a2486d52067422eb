/**
 * Lezer's grammar rejects a good deal of valid Python: `1.`, a bare `yield`, `with f() as (a, b)`,
 * `case Point():`, `@table[0]`, `x[*index]`, and all of IPython. This respells each line as one
 * that it accepts, and that reads and binds the same names.
 */

import { nesting, type Line, type Token } from './tokens';

/** Stands for the `as` of a `with`. The grammar has this operator, and Python 3 does not. */
export const WITH_AS = '<>';

export interface Respelled {
  text: string;
  /** Each string in `text` is an index into these: a run of adjacent strings, or an escape. */
  literals: Token[][];
}

export function respell(lines: Line[]): Respelled {
  const literals: Token[][] = [];
  const matchDepths = new Set<number>();
  const text = lines.map(({ depth, tokens }) => {
    let words = respellExpressions(tokens, literals);
    const isMatch = words[0] === 'match' && words.at(-1) === ':';
    if (matchDepths.has(depth - 1)) words = respellCase(words);
    else if (isMatch) words = ['match', '(', ...words.slice(1, -1), ')', ':'];
    else if (words[0] === '@') words = ['@', '_', '(', ...words.slice(1), ')'];
    else if (words[words[0] === 'async' ? 1 : 0] === 'with') words = respellWith(words);
    if (isMatch) matchDepths.add(depth);
    else matchDepths.delete(depth);
    return `${' '.repeat(depth)}${words.join(' ')}\n`;
  });
  return { text: text.join(''), literals };
}

function respellExpressions(tokens: Token[], literals: Token[][]): string[] {
  const words: string[] = [];
  // The open brackets, and each `lambda` or `for` whose names have not ended.
  const open: number[] = [];
  let strings: Token[] = [];
  tokens.forEach((token, i) => {
    const { kind, text } = token;
    const [before = '', after = ''] = [tokens[i - 1]?.text, tokens[i + 1]?.text];
    const opener = open.at(-1) ?? -1;
    const inside = words[opener];
    if (nesting(token) > 0 || text === 'lambda' || text === 'for') open.push(words.length);
    else if (nesting(token) < 0 || /^(lambda :|for in)$/.test(`${inside} ${text}`)) open.pop();
    // The grammar allows `:=` in a list, but not in a set.
    if (inside === '{' && text === ':=') words[opener] = '[';

    if (kind === 'string' || kind === 'escape') {
      strings.push(token);
      if (tokens[i + 1]?.kind === 'string') return;
      // An f-string becomes a string subscripted by its fields.
      const fields = strings.flatMap(string => string.fields ?? []);
      const inner = fields.map(field => `(${respellExpressions(field, literals).join(' ')})`);
      words.push(`"${literals.push(strings) - 1}"${inner.length ? `[${inner.join()}]` : ''}`);
      strings = [];
    } else if (kind === 'number') words.push(/^[1-9]\d*$/.test(text) ? text : '0');
    // A full-width letter hides Python 2's keyword, and names are read in NFKC form.
    else if (text === 'print') words.push('\uFF50rint');
    else if (inside === '[' && text === '}') words.push(']');
    // The default of a type parameter becomes the bound of another.
    else if (inside === '[' && text === '=') words.push(', __default__ :');
    else if (text === 'yield' && /^[);]?$/.test(after)) words.push('yield None');
    else if (inside === 'lambda' && text === '/' && before === ',') words.push('*');
    else if (inside === 'lambda' && text === ',' && after === ':') return;
    else if (text === '*' && isUnpacking(before, inside)) return;
    else words.push(text);
  });
  return words;
}

/** Whether a `*` is one that may be left out: any that unpacks, but not among parameters. */
function isUnpacking(before: string, inside?: string): boolean {
  if (before === ',') return !inside || inside === '[' || inside === 'for';
  return /^(\[|:|for|in|\W*=)$/.test(before);
}

function respellWith(words: string[]): string[] {
  const start = words.indexOf('with') + 1;
  const items = words.slice(start).map(word => (word === 'as' ? WITH_AS : word));
  const end = findOutsideBrackets(items, ':');
  // A first item in parentheses would commit the grammar to one reading of them.
  return [...words.slice(0, start), '0', ',', ...items.slice(0, end), ...words.slice(start + end)];
}

/** Mappings become sequences, no brackets stay empty, and the guard gets parentheses. */
function respellCase(words: string[]): string[] {
  const end = findOutsideBrackets(words, ':');
  const guard = Math.min(end, findOutsideBrackets(words, 'if'));
  const asSequence: Record<string, string> = { '{': '[', '}': ']', ':': ',', '**': '*' };
  const pattern = words.slice(0, guard).map((word, i) => {
    const spelled = Object.hasOwn(asSequence, word) ? asSequence[word] : word;
    return /^[([{][)\]}]$/.test(word + words[i + 1]) ? `${spelled} _` : `${spelled}`;
  });
  const condition = guard < end ? ['if', '(', ...words.slice(guard + 1, end), ')'] : [];
  return [...pattern, ...condition, ...words.slice(end)];
}

function findOutsideBrackets(words: string[], wanted: string): number {
  let depth = 0;
  const index = words.findIndex(text => {
    depth += nesting({ kind: 'operator', text });
    return depth === 0 && text === wanted;
  });
  return index < 0 ? words.length : index;
}
