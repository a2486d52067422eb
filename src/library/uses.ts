/** How a function's text uses names. A local that hides an outer name only adds needless uses. */

import type { AnyNode, Function as FunctionNode, Pattern } from 'acorn';
import { sourceOf } from '../agent/values/closures';
import { read, traverse } from '../agent/values/syntax';

/** A name, and the fixed properties that follow it. */
export type Path = string[];

export interface Use {
  path: Path;
  /**
   * - `feed`: it is assigned or counted up, and the result is dropped. That is no read.
   * - `update`: the same, with the result in use.
   * - `command`: it is called, and the result is dropped.
   */
  kind: 'read' | 'call' | 'command' | 'feed' | 'update';
}

export interface Uses {
  uses: Use[];
  /** Undefined for one that is destructured or the rest. */
  parameters: (string | undefined)[];
  needsThis: boolean;
}

const known = new WeakMap<object, Uses>();

export function usesOf(fn: object): Uses {
  if (!known.has(fn)) known.set(fn, analyse(sourceOf(fn)));
  return known.get(fn) as Uses;
}

function analyse(source: string): Uses {
  const program = read(`(${source})`) ?? read(`({${source}})`);
  const uses = new Map<string, Use>();
  let outermost: FunctionNode | undefined;
  let needsThis = !program;
  if (program) {
    traverse(program, (node, above) => {
      if ('params' in node) outermost ??= node;
      needsThis ||= node.type === 'ThisExpression' || node.type === 'Super';
      if (node.type !== 'Identifier' || isLabel(node, above.at(-1))) return;
      const use = useAt(node.name, node, [...above]);
      uses.set(JSON.stringify(use), use);
    });
  }
  return { uses: [...uses.values()], parameters: outermost?.params.map(nameOf) ?? [], needsThis };
}

function nameOf(parameter: Pattern): string | undefined {
  if (parameter.type === 'AssignmentPattern') return nameOf(parameter.left);
  return parameter.type === 'Identifier' ? parameter.name : undefined;
}

function isLabel(node: AnyNode, parent?: AnyNode): boolean {
  if (parent?.type === 'MemberExpression') return parent.property === node && !parent.computed;
  return parent?.type === 'Property' && parent.value !== node && !parent.computed;
}

/** `above` is consumed, from the nearest ancestor on. */
function useAt(name: string, start: AnyNode, above: AnyNode[]): Use {
  const path = [name];
  let [node, isFixed] = [start, true];
  for (let up = above.at(-1); up?.type === 'MemberExpression' && up.object === node;) {
    const { property, computed } = up;
    const literal = property.type === 'Literal' ? String(property.value) : undefined;
    const step = property.type === 'Identifier' && !computed ? property.name : literal;
    isFixed &&= step !== undefined;
    if (isFixed) path.push(step as string);
    node = above.pop() as AnyNode;
    up = above.at(-1);
  }
  const parent = above.pop();
  if (
    parent?.type === 'UpdateExpression' ||
    (parent?.type === 'AssignmentExpression' && parent.left === node)
  ) {
    // `x ??= load()` decides by the value whether to call.
    const decides = /^(\?\?|\|\||&&)=$/.test(parent.operator);
    return { path, kind: isDropped(parent, above) && !decides ? 'feed' : 'update' };
  }
  const callee =
    parent?.type === 'CallExpression' ? parent.callee : parent && 'tag' in parent && parent.tag;
  if (!parent || callee !== node || !isFixed) return { path, kind: 'read' };
  const isLogLine = path.at(-1) === 'push' && above.at(-1)?.type === 'ArrowFunctionExpression';
  return { path, kind: isLogLine || isDropped(parent, above) ? 'command' : 'call' };
}

function isDropped(node: AnyNode, above: AnyNode[]): boolean {
  const parent = above.at(-1);
  if (parent?.type === 'SequenceExpression' && parent.expressions.at(-1) !== node) return true;
  if (parent && /^(Sequence|Await|Chain)Expression$/.test(parent.type)) {
    return isDropped(parent, above.slice(0, -1));
  }
  if (parent?.type === 'UnaryExpression') return parent.operator === 'void';
  return parent?.type === 'ExpressionStatement';
}
