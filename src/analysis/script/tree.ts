import type { Node } from '@babel/types';

const isNode = (value: unknown): value is Node =>
  typeof (value as Partial<Node> | null)?.type === 'string';

export function childrenOf(node: Node): Node[] {
  const children: Node[] = [];
  for (const value of Object.values(node)) {
    if (isNode(value)) children.push(value);
    else if (Array.isArray(value)) for (const item of value) if (isNode(item)) children.push(item);
  }
  return children;
}
