import { DIRECTIVES } from '../directives';
import { findTags } from '../header';
import type { Analysis } from '../types';
import { hasPythonBody, hasScriptBody, isLineMagic, visitEscape, visitMagic } from './magics';
import { parse, tryParse, type Node } from './parse';
import { CellScope, type Scope } from './scopes';
import { visitBlock } from './statements';

interface Cell {
  code: string;
  endsInExpression: boolean;
  visit: (scope: Scope) => void;
}

const CELL_MAGIC = /^\s*%%([^\s?]+)(?!\S)[ \t]*(.*)\n?([^]*)$/;
const BARE_MAGIC = /^\s*(\w+)(?:[ \t]+[^\s=,].*)?\s*$/;

/** Throws a SyntaxError for a cell that does not parse. */
export function analysePython(source: string): Analysis {
  const { code, endsInExpression, visit } = readCell(source);
  const scope = new CellScope();
  visit(scope);
  return { parsed: true, code, endsInExpression, declares: {}, ...scope.totals() };
}

function readCell(source: string): Cell {
  const [, name, line = '', body = ''] = CELL_MAGIC.exec(source) ?? [];
  if (name) return readCellMagic(name, line.trimEnd(), body);
  if (/^\s*>>>/.test(source)) return readPasted(source);

  // In a cell of one line, `pip install x` and `cd ..` are magics.
  const word = BARE_MAGIC.exec(source)?.[1];
  if (word && isLineMagic(word) && !tryParse(source)) {
    const code = source.trim();
    return { code, endsInExpression: true, visit: scope => visitEscape(`%${code}`, scope) };
  }
  const { code, statements } = parse(source);
  return {
    code,
    endsInExpression: endsInExpression(statements),
    visit: scope => visitBlock(statements, scope)
  };
}

function readCellMagic(name: string, line: string, text: string): Cell {
  const python = hasPythonBody(name) ? readCell(text) : undefined;
  const body = python?.code ?? (hasScriptBody(name) ? withoutDirectives(text) : text);
  return {
    code: `%%${name} ${line}\n${body}`,
    endsInExpression: name === 'time' ? !!python?.endsInExpression : true,
    visit: scope => visitMagic(name, line, scope, python?.visit ?? text)
  };
}

/** IPython removes prompts, by rules that vary with its version, so the text stays as it is. */
function readPasted(source: string): Cell {
  return { ...readCell(source.replace(/^[ \t]*(>>>|\.\.\.) ?/gm, '')), code: source };
}

function withoutDirectives(text: string): string {
  return findTags(text)
    .filter(tag => DIRECTIVES.some(({ name }) => name === `@${tag.name}`))
    .reduceRight((rest, { from, to }) => rest.slice(0, from) + rest.slice(to), text);
}

/** A final `;` keeps the value from being shown, and from `_`. */
function endsInExpression(statements: Node[]): boolean {
  const last = statements.at(-1);
  if (last?.type === 'StatementGroup') return endsInExpression(last.children);
  return last?.type === 'ExpressionStatement';
}
