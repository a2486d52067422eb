import { parse as parseWithBabel, type ParserPlugin } from '@babel/parser';
import type { Comment, File, Node } from '@babel/types';

import type { Language } from '../types';

export interface Token {
  from: number;
  to: number;
  text: string;
}

export interface Script {
  file: File;
  /** With a `;` wherever the language inserts one, and only those comments that tslab obeys. */
  tokens: Token[];
  /** The name in a `@module` comment. */
  module?: string;
  /** Whether a `@module` or `@browser` comment keeps the cell from running in the kernel. */
  isModule: boolean;
}

const ENDS_IN_SEMICOLON = new RegExp(
  '^((Expression|Return|Throw|Break|Continue|Debugger|DoWhile)Statement|VariableDeclaration|' +
    'Directive|ImportDeclaration|Export\\w+Declaration|Class(Private|Accessor)?Property|' +
    'TS(TypeAliasDeclaration|ImportEqualsDeclaration|Declare\\w+|\\w+Signature\\w*))$'
);
const COVERS_NEXT_LINE = /^[\s/*]*@ts-(ignore|expect-error)/m;
const OBEYED = /@ts-(nocheck|check)|^\/\s*<reference|@jsx|^\*[^]*@(module|browser|node)\b/;
/** In JavaScript, the compiler takes types from comments. */
const TYPED = /^\*[^]*@(\w+\s*\{|template|extends|readonly|private|protected)/;

/** Throws a SyntaxError for text that does not parse. */
export function parse(source: string, language: Language): Script {
  const plugins: ParserPlugin[] = ['decorators-legacy', 'decoratorAutoAccessors'];
  if (language === 'typescript') plugins.push('typescript');
  if (language === 'javascript' || /@jsx\b/.test(source)) plugins.push('jsx');
  const file = parseWithBabel(source, {
    sourceType: 'module',
    allowUndeclaredExports: true,
    attachComment: false,
    tokens: true,
    plugins
  });

  const start = (file.program.directives[0] ?? file.program.body[0])?.start ?? source.length;
  const header = (file.comments ?? [])
    .filter(comment => (comment.end ?? 0) <= start && isDoc(comment))
    .map(comment => comment.value)
    .join('\n');
  const module = /@module[ \t]+(\w+)[\s*]*(?:@|$)/.exec(header)?.[1];
  const isModule = !!module || /@browser\b/.test(header);
  return { file, tokens: tokensOf(file, source, language), module, isModule };
}

const isDoc = ({ type, value }: Comment) => type === 'CommentBlock' && value.startsWith('*');

export function childrenOf(node: Node): Node[] {
  return Object.values(node)
    .flat()
    .filter((value): value is Node => typeof (value as Partial<Node> | null)?.type === 'string');
}

function statementEnds(node: Node, ends: Set<number>): Set<number> {
  if (ENDS_IN_SEMICOLON.test(node.type)) ends.add(node.end ?? 0);
  for (const child of childrenOf(node)) statementEnds(child, ends);
  return ends;
}

function tokensOf(file: File, source: string, language: Language): Token[] {
  const ends = statementEnds(file.program, new Set());
  const tokens: Token[] = [];
  // `@ts-ignore` covers one line, so the end of that line is part of the program.
  let coveredLineEnd = Infinity;
  let covering = false;
  for (const token of file.tokens as (Comment | { type: object; start: number; end: number })[]) {
    const { start: from = 0, end: to = 0 } = token;
    let text = source.slice(from, to);
    if ('value' in token && typeof token.type === 'string') {
      const covers = COVERS_NEXT_LINE.test(token.value);
      const typed = language === 'javascript' && TYPED.test(token.value);
      if (!covers && !typed && !OBEYED.test(token.value)) continue;
      covering ||= covers;
      text += '\n';
    } else if (covering) {
      coveredLineEnd = source.indexOf('\n', from) >>> 0;
      covering = false;
    }
    if (from > coveredLineEnd) {
      text = `\n${text}`;
      coveredLineEnd = Infinity;
    }
    if (to === from) continue;
    tokens.push({ from, to, text });
    if (ends.has(to) && text !== ';' && text !== ',') tokens.push({ from: to - 1, to, text: ';' });
  }
  return tokens;
}

/** The text of a node in one standard layout, without the parts in `omitted`. */
export function print(tokens: Token[], node?: Node, omitted: Node[] = []): string {
  const isIn = ({ from, to }: Token, { start, end }: Node) =>
    from >= (start ?? 0) && to <= (end ?? 0);
  return tokens
    .filter(token => (!node || isIn(token, node)) && !omitted.some(part => isIn(token, part)))
    .map(token => token.text)
    .join(' ');
}
