import { visit, visitAll, visitComprehension, visitNamed } from './expressions';
import { forecastCall } from './forecast';
import { noteCall, visitEvaluation } from './hidden';
import { child, items, NOTHING, type Node } from './parse';
import type { Scope } from './scopes';

export interface Call {
  callee: Node;
  /** The function's or method's own name: `fit` in `models[0].fit(x)`. */
  name: string;
  /** The whole callee, as `dotted` spells it. */
  path: string;
  /** What a method is called on. */
  receiver?: Node;
  positional: Node[];
  keywords: Map<string, Node>;
}

/** An expression's spelling without arguments and subscripts: `models[].fit()`. */
export function dotted(node: Node): string {
  const [object = NOTHING] = node.children;
  if (node.type === 'CallExpression') return `${dotted(object)}()`;
  if (node.type !== 'MemberExpression') return node.type === 'VariableName' ? node.text : '';
  const property = child(node, 'PropertyName').text;
  return dotted(object) + (property ? `.${property}` : '[]');
}

export function readCall(node: Node): Call {
  const [callee = NOTHING, list = NOTHING] = node.children;
  const positional: Node[] = [];
  const keywords = new Map<string, Node>();
  if (child(list, 'for') !== NOTHING) positional.push({ ...list, type: 'ComprehensionExpression' });
  else {
    for (const item of items(list)) {
      const value = item.at(-1) ?? NOTHING;
      if (isKeyword(item)) keywords.set(item[0]?.text ?? '', value);
      else positional.push(value);
    }
  }
  const path = dotted(callee);
  const receiver = callee.type === 'MemberExpression' ? callee.children[0] : undefined;
  return { callee, name: path.replace(/.*\./, ''), path, receiver, positional, keywords };
}

const isKeyword = ([, operator]: Node[]) => operator?.type === 'AssignOp' && operator.text === '=';

export function visitCall(node: Node, scope: Scope): void {
  const call = readCall(node);
  const list = child(node, 'ArgList');
  if (visitEvaluation(call, scope)) scope.read(call.name);
  else visit(call.callee, scope);
  visitArguments(list, scope);
  noteCall(call, scope);
  forecastCall(call, scope);
}

export function visitArguments(list: Node, scope: Scope): void {
  if (child(list, 'for') !== NOTHING) return visitComprehension(list.children.slice(1, -1), scope);
  for (const item of items(list)) {
    if (isKeyword(item)) visitAll(item.slice(2), scope);
    else if (item[1]?.type === 'AssignOp') visitNamed(item, scope);
    else visitAll(item, scope);
  }
}
