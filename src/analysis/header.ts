/** Finds the comment lines that may be directives, and splits them into words. */

export interface Span {
  from: number;
  to: number;
}

/** A comment line of the form `@name rest`. The span includes its line break. */
export interface Tag extends Span {
  name: string;
  rest: string;
  /** The offset of `rest` in the source. */
  restFrom: number;
  isPython: boolean;
}

/** `name`, `name=value` or `name="value"`. */
export interface Word extends Span {
  text: string;
  name: string;
  value?: string;
}

const MAGIC_LINES = /^\uFEFF?(?:\s*%%.*(?:\r\n?|\n|$))*/;
const COMMENT_OR_BLANK = /[^\S\r\n]*(?:\/\*[^]*?\*\/|(?:(?:#|\/\/).*)?(?:\r\n?|\n|$))/y;
const TAG = /^(\s*(?:#+|\/\/+)[ \t]*@([\w-]+))(.*)/;
const WORD = /([^\s=]*)=(?:(["'])((?:\\\2|(?!\2).)*)\2(?=\s|$)|(\S*))|\S+/g;

/** Where the cell's leading comments begin: after any `%%magic` lines, which must come first. */
export function headerStart(source: string): number {
  return MAGIC_LINES.exec(source)?.[0].length ?? 0;
}

export function findTags(source: string): Tag[] {
  const tags: Tag[] = [];
  let from = headerStart(source);
  while (from < source.length) {
    COMMENT_OR_BLANK.lastIndex = from;
    const line = COMMENT_OR_BLANK.exec(source)?.[0];
    if (!line) break;
    const [, head = '', name, rest = ''] = TAG.exec(line) ?? [];
    const [to, restFrom] = [from + line.length, from + head.length];
    if (name) tags.push({ from, to, name, rest, restFrom, isPython: head.includes('#') });
    from = to;
  }
  return tags;
}

/** The words of a tag, up to any further comment. A value with an unclosed quote is left unset. */
export function findWords(tag: Tag): Word[] {
  const words: Word[] = [];
  for (const match of tag.rest.matchAll(WORD)) {
    const [text, name = text, quote, quoted, bare] = match;
    if (/^(#|\/\/)/.test(text)) break;
    const unquoted = quote ? quoted?.replaceAll(`\\${quote}`, quote) : undefined;
    const value = unquoted ?? (/^["']/.test(bare ?? '') ? undefined : bare);
    const from = tag.restFrom + match.index;
    words.push({ from, to: from + text.length, text, name, value });
  }
  return words;
}
