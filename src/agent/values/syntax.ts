/** What the text of a function, or of a whole script, says about its variables. */
import { parse, type AnyNode, type ClassExpression, type Program, type Token } from 'acorn';
import { analyze, type Scope } from 'eslint-scope';

/** Stands for the superclass in the text of a class. */
export const PARENT = '__parent__';

export interface Syntax {
  form: 'function' | 'method' | 'class';
  /** Makes the function again, and runs nothing: a class has lost its static initialisers. */
  text: string;
  /** `text` without comments and layout. */
  code: string;
  /** The name by which a function that is no class calls itself. */
  self?: string;
  free: string[];
  /** The properties of `exports` that it uses and assigns; no list if it uses the whole. */
  exported?: string[];
  assigned: string[];
  /** It depends on more than its named variables: an outer `this`, `super` or `#name`, `eval`. */
  elusive: boolean;
  /** Evaluating `text` needs no variable. */
  standalone: boolean;
  /** A class's methods by their text, each with its name unless that is computed. */
  members: Map<string, string | undefined>;
  privateFields: { instance: boolean; static: boolean };
}

/** The variables that may change after the code that declared them has ended. */
export interface Sharing {
  strict: boolean;
  top: string[];
  nested: string[];
}

export function read(text: string, onToken: Token[] = []): Program | undefined {
  for (const sourceType of ['script', 'module'] as const) {
    try {
      onToken.length = 0;
      return parse(text, {
        ecmaVersion: 'latest',
        sourceType,
        ranges: true,
        onToken,
        checkPrivateFields: false,
        allowSuperOutsideMethod: true,
        allowReturnOutsideFunction: true,
        allowAwaitOutsideFunction: sourceType === 'module'
      });
    } catch {
      // Perhaps it is of the other type.
    }
  }
  return undefined;
}

function scopesOf(program: Program): Scope[] {
  const { sourceType } = program;
  const options = { ecmaVersion: 2022, sourceType, nodejsScope: sourceType === 'script' } as const;
  const tree = program as unknown as Parameters<typeof analyze>[0];
  return analyze(tree, { ...options, ignoreEval: true, fallback: 'iteration' }).scopes;
}

/** `visit` gets each node with its ancestors, nearest last. */
export function traverse(node: AnyNode, visit: (node: AnyNode, path: AnyNode[]) => void): void {
  const path: AnyNode[] = [];
  const enter = (child: unknown): void => {
    if (Array.isArray(child)) return child.forEach(enter);
    if (typeof (child as AnyNode | null)?.type !== 'string') return;
    visit(child as AnyNode, path);
    path.push(child as AnyNode);
    Object.values(child as AnyNode).forEach(enter);
    path.pop();
  };
  enter(node);
}

/** Undefined for native code and for text that does not parse. */
export function syntaxOf(source: string): Syntax | undefined {
  for (const method of [false, true]) {
    const wrapped = method ? `({${source}})` : `(${source})`;
    const tokens: Token[] = [];
    const program = read(wrapped, tokens);
    const [statement] = program?.body ?? [];
    if (!program || statement?.type !== 'ExpressionStatement') continue;
    const root = statement.expression;
    const isClass = root.type === 'ClassExpression';
    const skeleton = isClass ? skeletonOf(root, wrapped) : source;
    if (skeleton !== source) return syntaxOf(skeleton);
    return {
      form: isClass ? 'class' : method ? 'method' : 'function',
      text: source,
      code: tokens.map(({ start, end }) => wrapped.slice(start, end)).join(' '),
      self: root.type === 'FunctionExpression' ? root.id?.name : undefined,
      ...usesIn(program),
      ...membersOf(isClass ? root : undefined, wrapped)
    };
  }
  return undefined;
}

function skeletonOf({ superClass, body }: ClassExpression, wrapped: string): string {
  const cuts = body.body.flatMap((member): [number, number, string][] => {
    if (member.type === 'StaticBlock') return [[member.start, member.end, ';']];
    if (member.type !== 'PropertyDefinition' || !member.static || !member.value) return [];
    return [[member.value.start, member.value.end, 'void 0']];
  });
  if (superClass && superClass.type !== 'Literal') {
    cuts.unshift([superClass.start, superClass.end, PARENT]);
  }
  const cut = (text: string, [start, end, filler]: [number, number, string]) =>
    text.slice(0, start) + filler + text.slice(end);
  return cuts.reduceRight(cut, wrapped).slice(1, -1);
}

function membersOf(root: ClassExpression | undefined, wrapped: string) {
  const members: Syntax['members'] = new Map();
  const privateFields = { instance: false, static: false };
  for (const member of root?.body.body ?? []) {
    if (member.type === 'StaticBlock') continue;
    const { key, computed } = member;
    if (key.type === 'PrivateIdentifier') {
      if (!member.static) privateFields.instance = true;
      else if (member.type === 'PropertyDefinition') privateFields.static = true;
    } else if (member.type === 'MethodDefinition') {
      const text = wrapped.slice(member.start, member.end);
      const name = !computed && key.type === 'Identifier' ? key.name : undefined;
      members.set(member.static ? text.replace(/^static\s*/, '') : text, name);
    }
  }
  return { members, privateFields };
}

const bindsThis = ({ type }: AnyNode): boolean =>
  /^(Function(Expression|Declaration)|ClassBody)$/.test(type);

function usesIn(program: Program) {
  const references = scopesOf(program)[0]?.through ?? [];
  const outer = new Set<unknown>(references.map(({ identifier }) => identifier));
  const [free, exported, assigned] = [new Set<string>(), new Set<string>(), new Set<string>()];
  let [elusive, standalone, whole] = [false, true, false];
  traverse(program, (node, path) => {
    if (node.type === 'ThisExpression') elusive ||= !path.some(bindsThis);
    if (node.type === 'Super' || node.type === 'PrivateIdentifier') {
      elusive ||= !path.some(({ type }) => type === 'ClassBody');
    }
    if (node.type !== 'Identifier' || !outer.has(node) || node.name === PARENT) return;
    free.add(node.name);
    if (node.name === 'arguments' || node.name === 'eval') elusive = true;
    if (isInKey(node, path) && node.name !== 'Symbol') standalone = false;
    if (node.name === 'eval' || node.name === '__tslab__') whole = true;
    if (node.name !== 'exports') return;
    const member = path.at(-1);
    if (member?.type !== 'MemberExpression' || member.computed || !('name' in member.property)) {
      whole = true;
    } else {
      exported.add(member.property.name);
      if (isTarget(member, path.slice(0, -1))) assigned.add(member.property.name);
    }
  });
  const names = { free: [...free].sort(), assigned: [...assigned].sort() };
  return { ...names, exported: whole ? undefined : [...exported].sort(), elusive, standalone };
}

/** Whether the node is in a computed key of the outermost class or method. */
function isInKey(node: AnyNode, path: AnyNode[]): boolean {
  const owner = path[2]?.type === 'ClassExpression' ? path[4] : path[3];
  if (!owner || !('key' in owner) || path[2]?.type.includes('Function')) return false;
  return node.start >= owner.key.start && node.end <= owner.key.end;
}

function isTarget(node: AnyNode, path: AnyNode[]): boolean {
  const parent = path.at(-1);
  if (!parent) return false;
  if (/^(Assignment(Expression|Pattern)|For(In|Of)Statement)$/.test(parent.type)) {
    return 'left' in parent && parent.left === node;
  }
  if (parent.type === 'UnaryExpression') return parent.operator === 'delete';
  if (parent.type === 'Property') return path.at(-2)?.type === 'ObjectPattern';
  return /^(UpdateExpression|ArrayPattern|RestElement)$/.test(parent.type);
}

export function sharingIn(source: string): Sharing | undefined {
  const program = read(source);
  if (!program) return undefined;
  const scopes = scopesOf(program).slice(1);
  const sharedIn = (scope: Scope): string[] => {
    const { block } = scope.variableScope;
    const suspends = 'generator' in block && (block.generator || block.async);
    const isLate = (from: Scope) => suspends || from.variableScope !== scope.variableScope;
    return scope.variables
      .filter(({ references }) => references.some(r => r.isWrite() && !r.init && isLate(r.from)))
      .map(({ name }) => name);
  };
  const [first] = program.body;
  const declared = first?.type === 'ExpressionStatement' && first.directive === 'use strict';
  const isModule = program.body.some(({ type }) => /^(Import|Export)/.test(type));
  return {
    strict: declared || isModule,
    top: scopes.slice(0, 1).flatMap(sharedIn),
    nested: [...new Set(scopes.slice(1).flatMap(sharedIn))]
  };
}
