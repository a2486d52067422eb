/** Follows expressions and assignment targets in the order in which Python evaluates them. */

import { visitCall } from './calls';
import { lambdaUses } from './definitions';
import { forecastAssignment, sourcesOf } from './forecast';
import { noteAttribute, noteName } from './hidden';
import { visitEscape } from './magics';
import { child, NOTHING, split, type Node } from './parse';
import { WITH_AS } from './respell';
import { ComprehensionScope, type Scope } from './scopes';

export function visitAll(nodes: Node[], scope: Scope): void {
  for (const node of nodes) visit(node, scope);
}

export function visit(node: Node, scope: Scope): void {
  const { type, children } = node;
  const [first = NOTHING, second = NOTHING] = children;
  switch (type) {
    case 'VariableName':
      noteName(node.text, scope);
      return scope.read(node.text);
    case 'Escape':
      return visitEscape(node.text, scope);
    case 'CallExpression':
      return visitCall(node, scope);
    case 'MemberExpression':
      noteAttribute(node, scope);
      return visitAll(children, scope);
    case 'NamedExpression':
      return visitNamed(children, scope);
    case 'LambdaExpression':
      return lambdaUses(node, scope).forEach(use => scope.useFromInside(use));
    case 'ConditionalExpression':
      visitAll(children.slice(2, 3), scope);
      return scope.choose(
        () => visit(first, scope),
        () => visitAll(children.slice(4), scope)
      );
    case 'BinaryExpression':
      visit(first, scope);
      if (second.text === WITH_AS) return assign(children.slice(2), scope, [first]);
      if (!mayShortCircuit(first, second)) return visitAll(children.slice(2), scope);
      return scope.maybe(() => visitAll(children.slice(2), scope));
    case 'ComprehensionExpression':
    case 'ArrayComprehensionExpression':
    case 'SetComprehensionExpression':
    case 'DictionaryComprehensionExpression':
      return visitComprehension(children.slice(1, -1), scope);
    default:
      return visitAll(children, scope);
  }
}

/** `a and b`, `a or b`, and the `c` of `a < b < c`. */
function mayShortCircuit(left: Node, operator: Node): boolean {
  const chained = operator.type === 'CompareOp' && child(left, 'CompareOp') !== NOTHING;
  return chained || operator.type === 'and' || operator.type === 'or';
}

export function visitNamed([target = NOTHING, , ...value]: Node[], scope: Scope): void {
  visitAll(value, scope);
  scope.alias(target.text, sourcesOf(value));
  bindNamed(target.text, scope);
}

function bindNamed(name: string, scope: Scope): void {
  if (scope instanceof ComprehensionScope) scope.assign(name);
  else scope.bind(name);
}

/** `nodes` are the element and then the clauses. Only the first iterable is outside its scope. */
export function visitComprehension(nodes: Node[], scope: Scope): void {
  const inner = new ComprehensionScope();
  const [element = [], ...loops] = split(nodes, ({ type }) => type === 'for');
  loops.forEach((loop, i) => {
    const [targets = [], rest = []] = split(loop, ({ type }) => type === 'in');
    const [iterable = [], ...conditions] = split(rest, ({ type }) => type === 'if');
    visitAll(iterable, i === 0 ? scope : inner);
    assign(targets, inner, iterable);
    for (const condition of conditions) visitCondition(condition, inner);
  });
  if (element[1]?.text === ':=') visitNamed(element, inner);
  else visitAll(element, inner);
  for (const use of inner.freeUses()) scope.useFromInside(use);
  scope.maybe(() => inner.assigned.forEach(name => bindNamed(name, scope)));
}

/** Follows a condition on the path where it is true, on which both sides of an `and` have run. */
export function visitCondition(nodes: Node[], scope: Scope): void {
  for (const node of nodes) {
    const bothRun = node.type === 'BinaryExpression' && node.children[1]?.type === 'and';
    if (bothRun || node.type === 'ParenthesizedExpression') visitCondition(node.children, scope);
    else visit(node, scope);
  }
}

/** Binds the names among `targets`, which now hold parts of `values`. */
export function assign(targets: Node[], scope: Scope, values: Node[] = []): void {
  for (const target of targets) {
    if (target.type === 'VariableName') {
      scope.alias(target.text, sourcesOf(values));
      scope.bind(target.text);
    } else if (target.type === 'MemberExpression') {
      visit(target, scope);
      forecastAssignment(target, scope, values);
    } else assign(target.children, scope, values);
  }
}
