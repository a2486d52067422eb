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
  /** It may see more arguments than it has parameters. */
  isVariadic: boolean;
  needsThis: boolean;
  /** It reads a property of its own `this`. */
  isMethod: boolean;
  /** The paths that it gives to `require` or `import`. */
  loads: string[];
}

const known = new WeakMap<object, Uses>();

export function usesOf(fn: object): Uses {
  if (!known.has(fn)) known.set(fn, analyse(sourceOf(fn)));
  return known.get(fn) as Uses;
}

function analyse(source: string): Uses {
  let text = `(${source})`;
  const program = read(text) ?? read((text = `({${source}})`));
  const uses = new Map<string, Use>();
  let outermost: FunctionNode | undefined;
  let [needsThis, isMethod] = [!program, false];
  const loads: string[] = [];
  if (program) {
    traverse(program, (node, above) => {
      if ('params' in node) outermost ??= node;
      needsThis ||= node.type === 'ThisExpression' || node.type === 'Super';
      if (node.type === 'MemberExpression' && node.object.type === 'ThisExpression') {
        isMethod ||= !node.optional && above.findLast(hasOwnThis) === outermost;
      }
      loads.push(...loadedBy(node));
      if (node.type !== 'Identifier' || isLabel(node, above.at(-1))) return;
      const use = useAt(node.name, node, [...above], text);
      uses.set(JSON.stringify(use), use);
    });
  }
  const all = [...uses.values()];
  const isVariadic =
    !outermost ||
    outermost.params.at(-1)?.type === 'RestElement' ||
    all.some(({ path }) => path[0] === 'arguments' || path[0] === 'eval');
  const parameters = outermost?.params.map(nameOf) ?? [];
  return { uses: all, parameters, isVariadic, needsThis, isMethod, loads };
}

const hasOwnThis = ({ type }: AnyNode): boolean =>
  /^(FunctionExpression|FunctionDeclaration|ClassBody)$/.test(type);

function loadedBy(node: AnyNode): string[] {
  const requires =
    node.type === 'CallExpression' &&
    node.callee.type === 'Identifier' &&
    node.callee.name === 'require';
  const given = requires ? node.arguments[0] : node.type === 'ImportExpression' && node.source;
  const path = given && given.type === 'Literal' ? String(given.value) : '';
  return /^\.\.?\//.test(path) ? [path] : [];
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
function useAt(name: string, start: AnyNode, above: AnyNode[], text: string): Use {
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
  if (feedsItself(node, above, text)) return { path, kind: 'feed' };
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

/** As in `calls = (calls ?? 0) + 1`. */
function feedsItself(node: AnyNode, above: AnyNode[], text: string): boolean {
  const at = above.findLastIndex(up => !isWithLiteral(up));
  const user = above[at];
  if (user?.type !== 'AssignmentExpression' || user.operator !== '=') return false;
  const textOf = ({ start, end }: AnyNode) => text.slice(start, end);
  return textOf(user.left) === textOf(node) && isDropped(user, above.slice(0, at));
}

const isWithLiteral = (node: AnyNode): boolean =>
  (node.type === 'BinaryExpression' || node.type === 'LogicalExpression') &&
  node.right.type === 'Literal';

function isDropped(node: AnyNode, above: AnyNode[]): boolean {
  const parent = above.at(-1);
  if (parent?.type === 'SequenceExpression' && parent.expressions.at(-1) !== node) return true;
  if (parent && /^(Sequence|Await|Chain)Expression$/.test(parent.type)) {
    return isDropped(parent, above.slice(0, -1));
  }
  if (parent?.type === 'UnaryExpression') return parent.operator === 'void';
  return parent?.type === 'ExpressionStatement';
}
