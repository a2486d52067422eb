import { isType, subjectOf } from './names';
import { inputsOf, type Node } from './node';

export interface Edge {
  from: Node;
  to: Node;
  /** What passes along it, without prefixes. */
  names: string[];
}

export function edgesOf(nodes: readonly Node[]): Edge[] {
  return nodes.flatMap(to => {
    const names = new Map<Node, Set<string>>(to.barriers.map(from => [from, new Set()]));
    for (const [name, { producer }] of inputsOf(to)) {
      // A variable that changed in place still has its type from further up, which is no news.
      if (isType(name) && to.args.get(subjectOf(name))) continue;
      names.set(producer, (names.get(producer) ?? new Set<string>()).add(subjectOf(name)));
    }
    return [...names].map(([from, passed]) => ({ from, to, names: [...passed] }));
  });
}

/** A short name for a node: its label, else what it defines, else the start of its code. */
export function titleOf({ cell }: Node): string {
  const { defines, mayDefine } = cell.analysis;
  const firstLine = cell.source.split('\n').find(line => !/^\s*(#|\/\/|$)/.test(line));
  const names = (defines.length > 0 ? defines : mayDefine).join(', ');
  return cell.directives.cacheable?.label ?? (names || (firstLine?.trim() ?? ''));
}
