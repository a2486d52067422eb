/** Prints a program, or a part of it, in one standard layout. */

import type { File, Node } from '@babel/types';

import type { Language } from '../types';
import { childrenOf } from './tree';

export interface Token {
  from: number;
  to: number;
  /** With the space or line break that must come before it. */
  text: string;
}

/** The type of a comment is a string. */
interface BabelToken {
  type: string | { label: string };
  start: number;
  end: number;
}

const ENDS_IN_SEMICOLON = new RegExp(
  '^((Expression|Return|Throw|Break|Continue|Debugger|DoWhile)Statement|VariableDeclaration|' +
    'Directive|ImportDeclaration|Export\\w+Declaration|Class(Private|Accessor)?Property|' +
    'TS(TypeAliasDeclaration|ImportEqualsDeclaration|Declare\\w+|\\w+Signature\\w*))$'
);
/** Tokens next to which a space would be text, or an error. */
const TOUCHING = /^(template|jsxText)$/;
const COVERS_NEXT_LINE = /^[\s/*]*@ts-(ignore|expect-error)/m;
const OBEYED = /@ts-(no)?check|^\/\/\/\s*<reference|@jsx|^\/\*\*[^]*@(module|browser|node)\b/;
/** In JavaScript, the compiler takes types from comments. */
const TYPED = /^\/\*\*[^]*@(\w+\s*\{|template|typedef|callback|extends|readonly|private|protected)/;

/** The tokens, with a `;` wherever the language inserts one and the comments that tslab obeys. */
export function tokensOf(file: File, source: string, language: Language): Token[] {
  const ends = statementEnds(file.program, new Set());
  const tokens: Token[] = [];
  let gap = '';
  // `@ts-ignore` covers one line, so the end of that line is part of the program.
  let coversNextToken = false;
  let coveredLineEnd = -1;

  for (const { type, start: from, end: to } of file.tokens as BabelToken[]) {
    const text = source.slice(from, to);
    if (coveredLineEnd >= 0 && from > coveredLineEnd) [gap, coveredLineEnd] = [gap && '\n', -1];
    if (typeof type === 'string') {
      const covers = COVERS_NEXT_LINE.test(text);
      if (covers || OBEYED.test(text) || (language === 'javascript' && TYPED.test(text))) {
        tokens.push({ from, to, text: gap + text });
        gap = covers || type === 'CommentLine' ? '\n' : ' ';
        coversNextToken ||= covers;
      }
    } else if (type.label !== 'eof') {
      if (coversNextToken) [coversNextToken, coveredLineEnd] = [false, source.indexOf('\n', from)];
      const touching = TOUCHING.test(type.label);
      tokens.push({ from, to, text: touching ? text : gap + text });
      gap = touching || text === '#' ? '' : ' ';
      if (ends.has(to) && text !== ';' && text !== ',') tokens.push({ from, to, text: ' ;' });
    }
  }
  return tokens;
}

function statementEnds(node: Node, ends: Set<number>): Set<number> {
  if (ENDS_IN_SEMICOLON.test(node.type)) ends.add(node.end ?? 0);
  for (const child of childrenOf(node)) statementEnds(child, ends);
  // The variable of a loop is no statement.
  if (node.type === 'ForStatement') ends.delete(node.init?.end ?? 0);
  if (node.type === 'ForInStatement' || node.type === 'ForOfStatement') {
    ends.delete(node.left.end ?? 0);
  }
  return ends;
}

/** The text of the whole program or of one node, without the parts in `omitted`. */
export function print(tokens: Token[], node?: Node, omitted: Node[] = []): string {
  const isIn = ({ from, to }: Token, { start, end }: Node) =>
    from >= (start ?? 0) && to <= (end ?? 0);
  return (node ? tokens.slice(indexAt(tokens, node.start), indexAt(tokens, node.end)) : tokens)
    .filter(token => !omitted.some(part => isIn(token, part)))
    .map(token => token.text)
    .join('')
    .trim();
}

/** The first token that starts at or after an offset. */
function indexAt(tokens: Token[], offset?: number | null): number {
  let [low, high] = [0, tokens.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((tokens[middle]?.from ?? 0) < (offset ?? 0)) low = middle + 1;
    else high = middle;
  }
  return low;
}
