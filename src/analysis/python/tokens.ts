/** Splits a cell into logical lines of tokens, by the rules of Python and IPython. */

export interface Token {
  /** An `escape` is IPython's: a magic, a shell command or a request for help. */
  kind: 'name' | 'number' | 'string' | 'operator' | 'escape';
  text: string;
  /** The expressions inside an f-string. */
  fields?: Token[][];
}

export interface Line {
  depth: number;
  tokens: Token[];
}

const BLANK_LINES = /(?:[ \t\f]*(?:#[^\n]*)?(?:\n|$))*/y;
const INDENT = /[ \t\f]*/y;
const GAP = /(?:[ \t\f]|\\\n|#[^\n]*)*/y;
const GAP_IN_BRACKETS = /(?:[ \t\f\n]|\\\n|#[^\n]*)*/y;
const STRING_START = /(?:[bft]r?|r[bft]?|u)?(?:'''|"""|'|")/iy;
const NAME = /[\p{XID_Start}_]\p{XID_Continue}*/uy;
const NUMBER = /0[box][\da-f_]+|(?:\d[\d_]*\.?[\d_]*|\.\d[\d_]*)(?:e[-+]?\d[\d_]*)?j?/iy;
const OPERATOR = /\.\.\.|->|!=|(?:\*\*|\/\/|<<|>>|[-+*/%@&|^<>=:])=?|[()[\]{},.;~]/y;
const LINE_ESCAPE = /[%!?,;/](?:\\\n|[^\n])*|[\p{XID_Continue}*.[\]-]+\?\??(?=[ \t]*(?:\n|$))/uy;
const ASSIGNED_ESCAPE = /(?:%(?=[\p{XID_Start}_])|!)(?:\\\n|[^\n])*/uy;
const FIELD_END = /(?:=(?!=)\s*)?(?:![rsa]\s*)?(?=[:}])/y;
const NAMED_CHARACTER = /\\N\{[^}]*\}/y;

export const nesting = ({ kind, text }: Token) =>
  kind !== 'operator' ? 0 : '([{'.includes(text) ? 1 : ')]}'.includes(text) ? -1 : 0;

/** Throws a SyntaxError where Python's tokenizer would. Line breaks must be `\n`. */
export function tokenize(source: string): Line[] {
  return new Scanner(source).lines();
}

/** The program in one standard layout. */
export function printLines(lines: Line[]): string {
  return lines
    .map(({ depth, tokens }) => ' '.repeat(depth) + tokens.map(token => token.text).join(' '))
    .join('\n');
}

class Scanner {
  private at = 0;

  constructor(private readonly source: string) {}

  lines(): Line[] {
    const lines: Line[] = [];
    const indents = [''];
    for (this.take(BLANK_LINES); this.at < this.source.length; this.take(BLANK_LINES)) {
      const indent = (this.take(INDENT) ?? '').replace(/.*\f/, '');
      if (!indents.includes(indent)) {
        if (!indent.startsWith(indents.at(-1) ?? '')) throw new SyntaxError('Bad indentation');
        indents.push(indent);
      }
      indents.length = indents.indexOf(indent) + 1;
      lines.push({ depth: indents.length - 1, tokens: this.line() });
    }
    return lines;
  }

  private line(): Token[] {
    const tokens: Token[] = [];
    let depth = 0;
    while (depth > 0 || (this.at < this.source.length && this.source[this.at] !== '\n')) {
      const assigns = depth === 0 && tokens.at(-1)?.text === '=';
      const escape = !tokens.length
        ? this.take(LINE_ESCAPE)
        : assigns && this.take(ASSIGNED_ESCAPE);
      const token: Token = escape
        ? { kind: 'escape', text: escape.replaceAll('\\\n', ' ').trimEnd() }
        : this.token();
      tokens.push(token);
      depth += nesting(token);
      this.take(depth > 0 ? GAP_IN_BRACKETS : GAP);
    }
    return tokens;
  }

  private token(): Token {
    let text;
    if ((text = this.take(STRING_START))) return this.string(text);
    if ((text = this.take(NAME))) return { kind: 'name', text };
    if ((text = this.take(NUMBER))) return { kind: 'number', text };
    if ((text = this.take(OPERATOR))) return { kind: 'operator', text };
    throw new SyntaxError('Unexpected character');
  }

  private string(opening: string): Token {
    const from = this.at - opening.length;
    const quote = opening.replace(/^\w+/, '');
    const formatted = /[ft]/i.test(opening);
    const fields: Token[][] = [];
    while (!this.source.startsWith(quote, this.at)) {
      if (formatted && !/r/i.test(opening) && this.take(NAMED_CHARACTER)) continue;
      const character = this.next();
      const following = this.source[this.at];
      if (character === '\n' && quote.length === 1) throw new SyntaxError('Unclosed string');
      if (character === '\\' && following !== '{') this.at++;
      else if (character === '{' && formatted) {
        if (following === '{') this.at++;
        else this.field(fields);
      }
    }
    this.at += quote.length;
    return { kind: 'string', text: this.source.slice(from, this.at), fields };
  }

  /** Reads from after an f-string's `{` to after its `}`. The format spec may hold more fields. */
  private field(fields: Token[][]): void {
    const tokens: Token[] = [];
    let depth = 0;
    this.take(GAP_IN_BRACKETS);
    while (depth > 0 || this.take(FIELD_END) === undefined) {
      const token = this.token();
      tokens.push(token);
      depth += nesting(token);
      this.take(GAP_IN_BRACKETS);
    }
    fields.push(tokens);
    for (let character = this.next(); character !== '}'; character = this.next()) {
      if (character === '{') this.field(fields);
    }
  }

  private next(): string {
    const character = this.source[this.at++];
    if (character === undefined) throw new SyntaxError('Unclosed string');
    return character;
  }

  private take(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.at;
    const text = pattern.exec(this.source)?.[0];
    this.at += text?.length ?? 0;
    return text;
  }
}
