import { parse as parseWithBabel, type ParserPlugin } from '@babel/parser';
import type { File } from '@babel/types';

import type { Language } from '../types';
import { tokensOf, type Token } from './tokens';

export interface Script {
  file: File;
  tokens: Token[];
  /** The name in a `@module` comment. Such a cell is compiled, but does not run. */
  module?: string;
}

/** What tslab's compiler accepts beyond the standard. */
const SYNTAX = ['decorators-legacy', 'decoratorAutoAccessors', 'deprecatedImportAssert'] as const;

/** Throws a SyntaxError for text that does not parse. */
export function parse(source: string, language: Language): Script {
  const plugins: ParserPlugin[] = [...SYNTAX];
  if (language === 'typescript') plugins.push('typescript');
  if (language === 'javascript' || /@jsx\b/.test(source)) plugins.push('jsx');
  const file = parseWithBabel(source, {
    sourceType: 'module',
    allowUndeclaredExports: true,
    attachComment: false,
    tokens: true,
    plugins
  });
  return { file, tokens: tokensOf(file, source, language), module: moduleName(file) };
}

/** tslab looks for the tag in the documentation comments above all code. */
function moduleName({ program, comments }: File): string | undefined {
  const start = (program.directives[0] ?? program.body[0])?.start ?? Infinity;
  return (comments ?? [])
    .filter(({ type, end = 0 }) => type === 'CommentBlock' && end <= start)
    .map(({ value }) => /^\*[^]*(?<=[\s*])@module[ \t]+(\w+)[\s*]*(?:@|$)/.exec(value)?.[1])
    .findLast(Boolean);
}
