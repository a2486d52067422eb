import { DIRECTIVES } from '../directives';
import { findTags } from '../header';
import { withPlainLineBreaks } from '../text';
import type { Analysis } from '../types';
import { hasPythonBody, hasScriptBody, isLineMagic, visitEscape, visitMagic } from './magics';
import { parse, tryParse, type Node } from './parse';
import { CellScope, type Scope } from './scopes';
import { visitBlock } from './statements';

interface Cell {
  code: string;
  /** Its body goes to a file or another program, to which the kind of line break matters. */
  isText?: boolean;
  endsInExpression: boolean;
  visit: (scope: Scope) => void;
}

const CELL_MAGIC = /^\s*%%([^\s?]+)(?!\S)[ \t]*(.*)\n?([^]*)$/;
const BARE_MAGIC = /^\s*(\w+)(?:[ \t]+[^\s=,([].*)?\s*$/;

const UNLIKELY_VARIABLES = /^(cd|pushd|popd|whos?|who_ls)$/;

/** Throws a SyntaxError for a cell that does not parse. */
export function analysePython(source: string): Analysis {
  const cell = readCell(withPlainLineBreaks(source));
  const scope = new CellScope();
  cell.visit(scope);
  const code = cell.isText && source.includes('\r') ? source : cell.code;
  const { endsInExpression } = cell;
  return { parsed: true, code, endsInExpression, declares: {}, ...scope.totals() };
}

function readCell(indented: string): Cell {
  const source = dedent(indented);
  const [, name, line = '', body = ''] = CELL_MAGIC.exec(source) ?? [];
  if (name) return readCellMagic(name, line.trimEnd(), body);
  if (/^\s*>>>/.test(source)) return readPasted(source);

  const word = BARE_MAGIC.exec(source)?.[1];
  if (word && isLineMagic(word)) return readBareMagic(word, source.trim());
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
    // The first line break tells it from the same lines under a comment, which are an error.
    code: `\n%%${name} ${line}\n${body}`,
    isText: !python || python.isText,
    endsInExpression: python ? name === 'time' && python.endsInExpression : true,
    visit: scope => visitMagic(name, line, scope, python?.visit ?? text)
  };
}

/** In a cell of one line, `pip install x` and `cd /tmp` are magics unless a variable has that name. */
function readBareMagic(word: string, code: string): Cell {
  const statements = tryParse(code)?.statements;
  const visit = (scope: Scope) => {
    visitBlock(statements ?? [], scope);
    if (!statements || UNLIKELY_VARIABLES.test(word)) visitEscape(`%${code}`, scope);
  };
  // The line break tells it from the same line under a comment, which is plain Python.
  return { code: `${code}\n`, endsInExpression: true, visit };
}

/** IPython removes the indentation that all lines share, inside strings too. */
function dedent(source: string): string {
  const indents = source.match(/^[ \t]*(?=[^ \t\n])/gm) ?? [];
  const margin = indents.reduce((a, b) => (b.length < a.length ? b : a), indents[0] ?? '');
  if (!margin || !indents.every(indent => indent.startsWith(margin))) return source;
  return source.replace(new RegExp(`^${margin}`, 'gm'), '');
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
