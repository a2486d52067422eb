/** What each top-level statement declares, and which part of it runs at once. */

import type * as t from '@babel/types';

import { childrenOf } from './tree';
import { isFunctionValue } from './visit';

/** A top-level statement, or one variable of a statement that declares several. */
export interface Part {
  node: t.Node;
  /** Whether the names that it declares get a value when the cell runs. */
  value: 'always' | 'maybe' | 'never';
  /** The code that runs at once. The rest waits until a name that the part declares is used. */
  immediate: t.Node[];
  /** The node that spells out its type, if any, and the bodies to leave out of that. */
  signature?: t.Node;
  bodies?: t.Node[];
  inlined?: boolean;
  /** Marked `declare`. */
  ambient?: boolean;
}

export function partsOf(node: t.Node): Part[] {
  const parts = split(node);
  if (!('declare' in node && node.declare)) return parts;
  return parts.map(part => ({ ...part, value: 'never', immediate: [], ambient: true }));
}

function split(node: t.Node): Part[] {
  const whole: Part = { node, value: 'always', immediate: [node], signature: node };
  switch (node.type) {
    case 'ExportNamedDeclaration':
    case 'ExportDefaultDeclaration':
      return node.declaration ? partsOf(node.declaration) : [whole];
    case 'VariableDeclaration':
      return node.declarations.map(declarator => variablePart(node, declarator));
    case 'FunctionDeclaration':
      return [{ ...whole, immediate: [], bodies: [node.body] }];
    case 'ClassDeclaration':
      return [{ ...whole, immediate: immediateInClass(node), bodies: bodiesOf(node) }];
    case 'TSDeclareFunction':
    case 'TSInterfaceDeclaration':
    case 'TSTypeAliasDeclaration':
      return [{ ...whole, value: 'never', immediate: [] }];
    case 'TSEnumDeclaration':
      return [node.const ? { ...whole, value: 'maybe', inlined: true } : whole];
    case 'TSModuleDeclaration':
      return [{ ...whole, value: valueOfNamespace(node), inlined: holdsConstEnum(node) }];
    case 'TSImportEqualsDeclaration':
      return [{ ...whole, value: 'maybe' }];
    case 'ImportDeclaration':
      return node.specifiers.length ? node.specifiers.map(one => importPart(node, one)) : [whole];
    default:
      // Such a statement declares only the `var`s inside it.
      return [{ node, value: 'always', immediate: [node] }];
  }
}

function variablePart(statement: t.VariableDeclaration, declarator: t.VariableDeclarator): Part {
  const { id, init } = declarator;
  const node = { ...statement, declarations: [declarator] };
  const annotated = 'typeAnnotation' in id && id.typeAnnotation ? id : undefined;
  if (id.type !== 'Identifier' || !isFunctionValue(init)) {
    return { node, value: 'always', immediate: [node], signature: annotated };
  }
  return { node, value: 'always', immediate: [], signature: declarator, bodies: [init.body] };
}

function importPart(
  statement: t.ImportDeclaration,
  one: t.ImportDeclaration['specifiers'][0]
): Part {
  const node = { ...statement, specifiers: [one] };
  const onlyType = [statement, one].some(
    part => 'importKind' in part && part.importKind === 'type'
  );
  const value = onlyType ? 'never' : one.type === 'ImportSpecifier' ? 'maybe' : 'always';
  const others = statement.specifiers.filter(other => other !== one);
  return { node, value, immediate: [node], signature: statement, bodies: others };
}

/** A decorator or static initialiser is handed the class, and may call any of its methods. */
function immediateInClass(node: t.ClassDeclaration): t.Node[] {
  const members = node.body.body;
  const initialisers = members.flatMap((member): t.Node[] => {
    if (member.type === 'StaticBlock') return [member];
    const value = member.static && 'value' in member ? member.value : undefined;
    return value && !isFunctionValue(value) ? [value] : [];
  });
  const isDecorator = ({ type }: t.Node) => type === 'Decorator';
  const isSelf = (part: t.Node) =>
    /^(ThisExpression|Super)$/.test(part.type) ||
    (part.type === 'Identifier' && part.name === node.id?.name);
  if (holds(node, isDecorator) || initialisers.some(part => holds(part, isSelf))) return [node];
  const keys = members.flatMap(member =>
    'computed' in member && member.computed ? member.key : []
  );
  return [...(node.superClass ? [node.superClass] : []), ...keys, ...initialisers];
}

function bodiesOf(node: t.ClassDeclaration): t.Node[] {
  return node.body.body.flatMap((member): t.Node[] => {
    if (member.type === 'StaticBlock') return [member];
    if ('body' in member) return [member.body];
    return 'value' in member && isFunctionValue(member.value) ? [member.value.body] : [];
  });
}

function valueOfNamespace(node: t.TSModuleDeclaration): Part['value'] {
  const { body } = node;
  const inner: t.Node[] = !body ? [] : body.type === 'TSModuleBlock' ? body.body : [body];
  const values = inner.flatMap(partsOf).map(part => part.value);
  return values.includes('always') ? 'always' : values.includes('maybe') ? 'maybe' : 'never';
}

const holdsConstEnum = (node: t.Node) =>
  holds(node, part => part.type === 'TSEnumDeclaration' && !!part.const);

function holds(node: t.Node, test: (node: t.Node) => boolean): boolean {
  return test(node) || childrenOf(node).some(child => holds(child, test));
}
