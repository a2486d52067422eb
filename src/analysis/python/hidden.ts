/** Reads and bindings that the syntax does not show as names. */

import { wordSet } from '../text';
import { dotted, type Call } from './calls';
import { child, NOTHING, tryParse, type Node } from './parse';
import { ComprehensionScope, FunctionScope, type Scope } from './scopes';
import { visitBlock } from './statements';

const HISTORY = /^(In|Out|_ih|_oh|_dh|__|___|_i{1,3}|_i?\d+)$/;
const NAMESPACE_NAMES = wordSet('exec globals __main__ get_ipython');
const NAMESPACE_ATTRIBUTES = wordSet('user_ns user_global_ns f_globals f_locals __globals__');
const SHELL_METHODS = wordSet('run_line_magic run_cell_magic run_cell');
const FORMULA_CALLS = wordSet(`ols wls gls glm gee rlm logit probit mnlogit poisson mixedlm quantreg
  negativebinomial from_formula dmatrix dmatrices model_matrix`);
const TIMERS = /^(timeit\.)?(timeit|Timer)$|^timeit\.repeat$/;
const RUNNERS = wordSet(`cProfile.run profile.run pdb.run builtins.eval builtins.exec
  builtins.globals unittest.main doctest.testmod ipytest.run`);
/** They evaluate annotations that are strings. */
const ANNOTATION_READERS = wordSet('get_type_hints model_rebuild update_forward_refs');
const READING_KEYWORDS = ['register_globals', 'eval_str'];
const EVALUATORS = /^(pd|pandas)\.eval$|^(ne|numexpr)\.evaluate$|^(np|numpy)\.bmat$/;
/** They put symbols into the caller's variables. */
const INJECTORS = /^(sympy|sym|sp)\.var$|(^|\.)init_session$/;
const PANDAS_KEYWORDS = wordSet(
  'expr inplace engine parser level local_dict global_dict resolvers'
);
/** DuckDB and others take a table that they do not know from the caller's variables. */
const FRAME_SQL = /^(duckdb\.(sql|query|execute|from_query)|(?!spark\.).*\.sql|(.*\.)?sqldf)$/;

const NAME = /(?<![\p{XID_Continue}.])[\p{XID_Start}_]\p{XID_Continue}*/gu;
const AT_NAME = /(?<=@)[\p{XID_Start}_]\p{XID_Continue}*/gu;
const TABLES = /(?<=\b(?:from|join)\s)(?:\s*[^\s,()]+(?:\s+\w+){0,2}\s*,)*\s*[^\s,()]+/gi;

export function readNamesIn(text: string, scope: Scope, pattern = NAME): void {
  for (const name of text.normalize('NFKC').match(pattern) ?? []) scope.read(name);
}

export function reachAnything(scope: Scope, name = ''): void {
  scope.use({ kind: 'readsAll', name });
  scope.use({ kind: 'definesAny', name });
}

export function noteName(name: string, scope: Scope): void {
  if (HISTORY.test(name)) scope.use({ kind: 'unrestorable', name, label: name });
  if (name === 'eval') scope.use({ kind: 'readsAll', name });
  if (NAMESPACE_NAMES.has(name)) reachAnything(scope, name);
}

export function noteAttribute(member: Node, scope: Scope): void {
  const isModule = /(^|\.)modules\[\]$/.test(dotted(member));
  const key = child(member, 'Subscript').children[1] ?? member.children[2];
  const isMain = isModule && namesMain(key);
  if (isMain || NAMESPACE_ATTRIBUTES.has(child(member, 'PropertyName').text)) reachAnything(scope);
}

const namesMain = (node?: Node) => node?.text === '__main__' || node?.text === '__name__';

/** Follows an `eval` or `exec` exactly where that is possible, and tells whether it was. */
export function visitEvaluation({ path, positional, keywords }: Call, scope: Scope): boolean {
  if ((path !== 'eval' && path !== 'exec') || keywords.size) return false;
  const [code, namespace] = positional;
  if (namespace) return namespace.type === 'DictionaryExpression';
  const program = code?.type === 'String' ? tryParse(code.text) : undefined;
  if (!program) return false;
  // What it binds inside a function is lost, and makes no name local there.
  const inner = scope instanceof FunctionScope ? new FunctionScope() : scope;
  if (inner !== scope && program.statements.some(({ type }) => type !== 'ExpressionStatement')) {
    return false;
  }
  visitBlock(program.statements, inner);
  if (inner instanceof FunctionScope) for (const use of inner.freeUses()) scope.use(use);
  return true;
}

export function noteCall(call: Call, scope: Scope): void {
  const { name, path, receiver, positional, keywords } = call;
  const first =
    keywords.get('expr') ?? keywords.get('formula') ?? keywords.get('query') ?? positional[0];
  const readFirst = (pattern: RegExp) => {
    if (first?.type === 'String') readNamesIn(first.text, scope, pattern);
    else if (first) scope.flag('readsAll');
  };
  const inFunction = scope instanceof FunctionScope && !(scope instanceof ComprehensionScope);

  if (/^(locals|vars|dir)$/.test(path) && !first && !inFunction) {
    if (path === 'dir') scope.use({ kind: 'readsAll', name });
    else reachAnything(scope, name);
  } else if (SHELL_METHODS.has(name) || dotted(receiver ?? NOTHING) === 'get_ipython()') {
    reachAnything(scope);
    scope.flag('unrestorable', `get_ipython().${name}`);
  } else if (RUNNERS.has(path) || (/^(import_module|__import__)$/.test(name) && namesMain(first))) {
    reachAnything(scope);
  } else if (INJECTORS.test(path) || (path === 'var' && first?.type === 'String')) {
    scope.flag('definesAny');
  } else if (ANNOTATION_READERS.has(name) || READING_KEYWORDS.some(word => keywords.has(word))) {
    scope.flag('readsAll');
  } else if (EVALUATORS.test(path) || FRAME_SQL.test(path)) readFirst(NAME);
  else if (mayBeFrameQuery(call)) readFirst(AT_NAME);
  else if (keywords.has('formula') || (FORMULA_CALLS.has(name) && looksLikeFormula(call))) {
    readFirst(NAME);
  } else if (TIMERS.test(path)) {
    for (const value of [...positional, ...keywords.values()]) readNamesIn(textOf(value), scope);
  }
  // Any connection may be DuckDB's, but a query that is not literal is too common to fear.
  if (/^(execute|query|read_sql)/.test(name)) {
    for (const tables of textOf(first).match(TABLES) ?? []) readNamesIn(tables, scope);
  }
}

/** Tells `df.query(condition)` from `tree.query(points, k=3)`. */
function mayBeFrameQuery({ name, receiver, positional, keywords }: Call): boolean {
  if (!receiver || (name !== 'query' && name !== 'eval')) return false;
  if (
    /^(Number|(Array|Tuple|Dictionary)(Comprehension)?Expression)$/.test(positional[0]?.type ?? '')
  )
    return false;
  const isText = textOf(positional[0]) !== '';
  return isText || [...keywords.keys()].every(keyword => PANDAS_KEYWORDS.has(keyword));
}

/** Tells `logit('y ~ x', data)` from `logit(p)` and `rng.poisson(3, 10)`. */
function looksLikeFormula({ path, positional, keywords }: Call): boolean {
  const isKnown = /^(smf|patsy)\.|formula|dmatri/.test(path) || keywords.has('data');
  return isKnown || textOf(positional[0]).includes('~');
}

/** The literal text of a string or an f-string. */
function textOf(node = NOTHING): string {
  const string = node.type === 'MemberExpression' ? node.children[0] : node;
  return string?.type.endsWith('String') ? string.text : '';
}
