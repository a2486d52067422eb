/** Follows statements, and with them the paths on which each name is bound. */

import { wordSet } from '../text';
import { dotted } from './calls';
import { lambdaUses, visitDefinition, withTypeParameters } from './definitions';
import { assign, visit, visitAll, visitCondition } from './expressions';
import { forecastAssignment, sourcesOf } from './forecast';
import { child, NOTHING, split, type Node } from './parse';
import { WITH_AS } from './respell';
import { ClassScope, FunctionScope, isInner, type Scope } from './scopes';

/** Context managers that let errors through. Any other may cut its block short and carry on. */
const TRANSPARENT_MANAGERS = wordSet(`open urlopen closing connect cursor begin Session ZipFile
  File StringIO BytesIO TemporaryDirectory TemporaryFile NamedTemporaryFile scandir chdir Pool
  ThreadPoolExecutor ProcessPoolExecutor Popen redirect_stdout redirect_stderr catch_warnings
  errstate printoptions option_context rc_context localcontext ExcelFile ExcelWriter no_grad tqdm`);

export function visitBlock(nodes: Node[], scope: Scope): void {
  for (const node of nodes) visitStatement(node, scope);
}

function visitStatement(node: Node, scope: Scope): void {
  const { children } = node;
  switch (node.type) {
    case 'Body':
    case 'StatementGroup':
      return visitBlock(children, scope);
    case 'FunctionDefinition':
    case 'ClassDefinition':
    case 'DecoratedStatement':
      return visitDefinition(node, scope);
    case 'AssignStatement':
      return visitAssignment(children, scope);
    case 'UpdateStatement':
      return visitUpdate(children, scope);
    case 'DeleteStatement':
      return visitDeletion(children, scope);
    case 'ImportStatement':
      return visitImport(children, scope);
    case 'ScopeStatement':
      return declare(children, scope);
    case 'TypeDefinition':
      return visitTypeAlias(node, scope);
    case 'IfStatement':
      return visitIf(clausesOf(node), scope);
    case 'WhileStatement':
    case 'ForStatement':
      return visitLoop(clausesOf(node), scope);
    case 'TryStatement':
      return visitTry(clausesOf(node), scope);
    case 'WithStatement':
      return visitWith(node, scope);
    case 'MatchStatement':
      return visitMatch(node, scope);
    case 'AssertStatement':
      visitCondition(children.slice(1, 2), scope);
      return scope.maybe(() => visitAll(children.slice(2), scope));
    case 'BreakStatement':
    case 'ContinueStatement':
    case 'ReturnStatement':
    case 'RaiseStatement':
      visitAll(children, scope);
      return scope.jump(node.type === 'BreakStatement');
    default:
      return visit(node, scope);
  }
}

function visitAssignment(nodes: Node[], scope: Scope): void {
  const annotation = nodes.filter(({ type }) => type === 'TypeDef');
  const rest = nodes.filter(({ type }) => type !== 'TypeDef');
  const sides = split(rest, ({ type }) => type === 'AssignOp');
  const value = sides.pop() ?? [];
  const targets = sides.flat();
  const [target = NOTHING, only = NOTHING] = [targets[0], value[0]];
  const isPlain = targets.length === 1 && value.length === 1 && target.type === 'VariableName';

  if (!sides.length) {
    // `x: int` binds nothing, but makes `x` local to a function.
    if (only.type !== 'VariableName') visit(only, scope);
    else if (scope instanceof FunctionScope) scope.bind(only.text);
  } else if (isPlain && only.type === 'LambdaExpression') {
    const body = lambdaUses(only, scope);
    scope.bind(target.text);
    scope.defer(target.text, body);
  } else {
    visitAll(value, scope);
    assign(targets, scope, value);
  }
  visitAll(annotation, scope);
}

function visitUpdate(nodes: Node[], scope: Scope): void {
  const [target = NOTHING, ...value] = nodes;
  visitAll(nodes, scope);
  forecastAssignment(target, scope);
  if (target.type === 'VariableName') assign([target], scope, value);
}

function visitDeletion(targets: Node[], scope: Scope): void {
  visitAll(targets, scope);
  assign(targets, scope);
  if (scope instanceof ClassScope) for (const { text } of targets) scope.unbind(text);
}

function visitImport(nodes: Node[], scope: Scope): void {
  const [from = [], imported = []] = split(nodes, ({ type }) => type === 'import');
  const fromMain = from[1]?.text === '__main__';
  for (const item of split(imported, ({ type }) => type === ',')) {
    const names = item.filter(({ type }) => type === 'VariableName').map(({ text }) => text);
    const name = item.some(({ type }) => type === 'as') ? names.at(-1) : names[0];
    if (fromMain && names[0]) scope.read(names[0]);
    if (names[0] === '__main__') scope.flag('readsAll');
    if (name) scope.bind(name);
  }
  if (!imported.some(({ type }) => type === 'VariableName')) scope.flag('definesAny');
  // IPython compiles all later cells with it.
  if (from[1]?.text === '__future__') scope.flag('unrestorable', 'from __future__ import');
}

function declare([keyword, ...names]: Node[], scope: Scope): void {
  if (!isInner(scope)) return;
  const declared = keyword?.type === 'global' ? scope.globals : scope.nonlocals;
  for (const { type, text } of names) if (type === 'VariableName') declared.add(text);
}

function visitTypeAlias(node: Node, scope: Scope): void {
  scope.bind(child(node, 'VariableName').text);
  withTypeParameters(node, scope, inner => {
    visitAll(node.children.slice(-1), inner);
    return [];
  });
}

/** One `keyword head: body` of a compound statement. */
interface Clause {
  keyword: string;
  head: Node[];
  body: Node[];
}

function clausesOf({ children }: Node): Clause[] {
  const bodies = children.filter(({ type }) => type === 'Body');
  const parts = children.filter(({ type }) => type !== 'async');
  const heads = split(parts, ({ type }) => type === 'Body');
  return bodies.map((body, i) => {
    const [keyword = NOTHING, ...head] = heads[i] ?? [];
    return { keyword: keyword.type, head, body: body.children };
  });
}

function visitIf([clause, ...others]: Clause[], scope: Scope): void {
  if (!clause) return;
  if (clause.keyword === 'else') return visitBlock(clause.body, scope);
  scope.choose(
    () => {
      visitCondition(clause.head, scope);
      visitBlock(clause.body, scope);
    },
    () => {
      visitAll(clause.head, scope);
      visitIf(others, scope);
    }
  );
}

function visitLoop([loop, otherwise]: Clause[], scope: Scope): void {
  if (!loop) return;
  const [first = [], iterable] = split(loop.head, ({ type }) => type === 'in');
  const endless =
    !iterable && /^(Boolean True|Number 1)$/.test(`${first[0]?.type} ${first[0]?.text}`);
  visitAll(iterable ?? first, scope);
  scope.loop(
    () => {
      if (iterable) assign(first, scope, iterable);
      else visitCondition(first, scope);
      visitBlock(loop.body, scope);
    },
    () => (endless ? scope.jump() : visitBlock(otherwise?.body ?? [], scope))
  );
}

function visitTry(clauses: Clause[], scope: Scope): void {
  const bodyOf = (keyword: string) => clauses.find(c => c.keyword === keyword)?.body ?? [];
  const succeed = () => visitBlock([...bodyOf('try'), ...bodyOf('else')], scope);
  const handlers = clauses
    .filter(({ keyword }) => keyword === 'except')
    .map(({ head, body }) => () => {
      const [types = [], [name] = []] = split(head, ({ type }) => type === 'as');
      visitAll(types, scope);
      if (name) scope.bindDuring(name.text, () => visitBlock(body, scope));
      else visitBlock(body, scope);
    });
  scope.finally(
    () => scope.either(succeed, ...handlers),
    () => visitBlock(bodyOf('finally'), scope)
  );
}

function visitWith(node: Node, scope: Scope): void {
  const managersIn = (item: Node): Node[] => {
    if (item.children[1]?.text === WITH_AS) return item.children.slice(0, 1);
    if (/^(Tuple|Parenthesized)/.test(item.type)) return item.children.flatMap(managersIn);
    return /Expression$|VariableName/.test(item.type) ? [item] : [];
  };
  const head = node.children.slice(0, -1);
  const body = () => visitBlock(child(node, 'Body').children, scope);
  const names = head.flatMap(managersIn).map(manager => dotted(manager).replace(/.*\.|\(\)$/g, ''));
  visitAll(head, scope);
  if (names.every(name => TRANSPARENT_MANAGERS.has(name))) body();
  else scope.maybe(body);
}

function visitMatch(node: Node, scope: Scope): void {
  const subject = node.children.slice(1, -1);
  const cases = child(node, 'MatchBody').children.filter(({ type }) => type === 'MatchClause');
  const branches = cases.map(({ children }) => () => {
    for (const part of children) {
      if (part.type === 'Body') visitBlock(part.children, scope);
      else if (part.type === 'Guard') visitCondition(part.children, scope);
      else visitPattern(part, scope, sourcesOf(subject));
    }
  });
  const last = cases.at(-1)?.children.map(({ type }) => type);
  const exhaustive = last?.join() === 'case,CapturePattern,Body';
  visitAll(subject, scope);
  scope.choose(...branches, ...(exhaustive ? [] : [() => {}]));
}

function visitPattern({ type, children }: Node, scope: Scope, sources: string[]): void {
  for (const part of children) {
    if (part.type !== 'VariableName') visitPattern(part, scope, sources);
    else if (type === 'AttributePattern' || type === 'ClassPattern') scope.read(part.text);
    else if (type !== 'KeywordPattern' && part.text !== '_') {
      scope.alias(part.text, sources);
      scope.bind(part.text);
    }
  }
}
