import type { TreeCursor } from '@lezer/common';
import { parser } from '@lezer/python';

import { respell } from './respell';
import { printLines, tokenize, type Token } from './tokens';

export interface Node {
  /** The grammar's name for it. Keywords and punctuation are named by their text. */
  type: string;
  /** The text of a leaf, a string's content, or an `Escape` as it was typed. */
  text: string;
  children: Node[];
}

export interface Program {
  code: string;
  statements: Node[];
}

/** Stands in for an optional child that is not there. */
export const NOTHING: Node = { type: '', text: '', children: [] };

const strictParser = parser.configure({ strict: true });

/** Throws a SyntaxError for text that is not Python with IPython's line escapes. */
export function parse(source: string): Program {
  const lines = tokenize(source);
  const { text, literals } = respell(lines);

  const convert = (cursor: TreeCursor): Node => {
    const { name: type, from, to } = cursor;
    if (type === 'String') return literal(literals[Number(text.slice(from + 1, to - 1))] ?? []);
    if (!cursor.firstChild())
      return { type, text: text.slice(from, to).normalize('NFKC'), children: [] };
    const children = [];
    do children.push(convert(cursor));
    while (cursor.nextSibling());
    cursor.parent();
    return { type, text: '', children };
  };
  const statements = lines.length ? convert(strictParser.parse(text).cursor()).children : [];
  return { code: printLines(lines), statements };
}

export function tryParse(source: string): Program | undefined {
  try {
    return parse(source);
  } catch (error) {
    if (error instanceof SyntaxError) return undefined;
    throw error;
  }
}

function literal(tokens: Token[]): Node {
  if (tokens[0]?.kind === 'escape') return { type: 'Escape', text: tokens[0].text, children: [] };
  const contents = tokens.map(({ text }) => {
    const [, prefix = '', , content = ''] = /^(\w*)('''|"""|'|")([^]*)\2$/.exec(text) ?? [];
    return /r/i.test(prefix) ? content : unescape(content);
  });
  const known = contents.every(content => content !== undefined);
  return { type: known ? 'String' : 'EncodedString', text: contents.join(''), children: [] };
}

const ESCAPED: Record<string, string> = {
  n: '\n',
  t: '\t',
  '\n': '',
  "'": "'",
  '"': '"',
  '\\': '\\'
};

/** Gives up on characters written by number or name. */
function unescape(content: string): string | undefined {
  if (/\\[\dxuUN]/.test(content)) return undefined;
  return content.replace(/\\([^])/g, (escape, character: string) => ESCAPED[character] ?? escape);
}

export const child = (node: Node, type: string) =>
  node.children.find(candidate => candidate.type === type) ?? NOTHING;

/** The runs of nodes between separators. */
export function split(nodes: Node[], isSeparator: (node: Node) => boolean): Node[][] {
  const runs: Node[][] = [[]];
  for (const node of nodes) {
    if (isSeparator(node)) runs.push([]);
    else runs.at(-1)?.push(node);
  }
  return runs;
}

/** The comma-separated items between a node's brackets. */
export const items = (node: Node) =>
  split(node.children.slice(1, -1), ({ type }) => type === ',').filter(item => item.length);
