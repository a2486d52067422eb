/** Finds the declarations and the uses of names in TypeScript and JavaScript. */

import type * as t from '@babel/types';

import { forecastAssignment, forecastCall, sourcesOf } from './forecast';
import { childrenOf } from './tree';
import type { Scope } from './scope';
import { visitTypeScript } from './typescript';

type Child = t.Node | null | undefined;

/** Through these, code reaches variables without naming them. */
const NAMESPACES = new Set(['eval', 'exports', '__tslab__']);

export function visitAll(nodes: Child[] | null | undefined, scope: Scope): void {
  for (const node of nodes ?? []) if (node) visit(node, scope);
}

/** Visits all children but those that are names without being uses. */
export function visitExcept(node: t.Node, scope: Scope, ...skipped: Child[]): void {
  const key = 'key' in node && !('computed' in node && node.computed) ? node.key : undefined;
  for (const child of childrenOf(node)) {
    if (child !== key && !skipped.includes(child)) visit(child, scope);
  }
}

export function visit(node: t.Node, scope: Scope): void {
  switch (node.type) {
    case 'Identifier':
      return read(node.name, scope);
    case 'MemberExpression':
    case 'OptionalMemberExpression':
      if (isNamespace(node.property)) reachAnything('', scope);
      return visitAll([node.object, node.computed ? node.property : null], scope);
    case 'CallExpression':
    case 'OptionalCallExpression':
    case 'NewExpression':
    case 'TaggedTemplateExpression':
      return visitCall(node, scope);
    case 'AssignmentExpression':
      visit(node.right, scope);
      return assign(node.left, scope, sourcesOf(node.right));
    case 'UpdateExpression':
      return assign(node.argument, scope, []);
    case 'UnaryExpression':
      if (node.operator === 'delete') forecastAssignment(node.argument, scope);
      return visit(node.argument, scope);
    case 'VariableDeclaration':
      return visitVariables(node, scope, []);
    case 'ForInStatement':
    case 'ForOfStatement':
      return scope.nest('block', inner => {
        const sources = node.type === 'ForOfStatement' ? sourcesOf(node.right) : [];
        if (node.left.type === 'VariableDeclaration') visitVariables(node.left, inner, sources);
        else assign(node.left, inner, sources);
        visitAll([node.right, node.body], inner);
      });
    case 'SwitchStatement':
      visit(node.discriminant, scope);
      return scope.nest('branch', inner => visitAll(node.cases, inner));
    case 'IfStatement':
    case 'ConditionalExpression':
      visit(node.test, scope);
      return scope.nest('branch', inner => visitAll([node.consequent, node.alternate], inner));
    case 'BlockStatement':
    case 'ForStatement':
      return scope.nest('block', inner => visitExcept(node, inner));
    case 'StaticBlock':
    case 'TSModuleBlock':
      return scope.nest('function', inner => visitExcept(node, inner));
    case 'CatchClause':
      return scope.nest('block', inner => {
        if (node.param) declare(node.param, inner, inner, []);
        visit(node.body, inner);
      });
    case 'FunctionDeclaration':
    case 'TSDeclareFunction':
      if (node.id) scope.values.add(node.id.name);
      return visitFunction(node, scope);
    case 'FunctionExpression':
    case 'ArrowFunctionExpression':
    case 'ObjectMethod':
    case 'ClassMethod':
    case 'ClassPrivateMethod':
    case 'TSDeclareMethod':
    case 'TSMethodSignature':
    case 'TSFunctionType':
    case 'TSConstructorType':
    case 'TSCallSignatureDeclaration':
    case 'TSConstructSignatureDeclaration':
    case 'TSIndexSignature':
      return visitFunction(node, scope);
    case 'ClassDeclaration':
      if (node.id) declareBoth(node.id.name, scope);
      return scope.nest('block', inner => visitExcept(node, inner, node.id));
    case 'ClassExpression':
      return scope.nest('block', inner => {
        if (node.id) declareBoth(node.id.name, inner);
        visitExcept(node, inner, node.id);
      });
    case 'ImportDeclaration':
      for (const { local } of node.specifiers) declareBoth(local.name, scope);
      return importFrom(node.source, scope);
    case 'ExportAllDeclaration':
      scope.use({ kind: 'definesAny', name: '' });
      return importFrom(node.source, scope);
    case 'ExportNamedDeclaration':
      if (node.source) importFrom(node.source, scope);
      for (const specifier of node.specifiers) {
        const { exported } = specifier;
        if (!node.source && specifier.type === 'ExportSpecifier') visit(specifier.local, scope);
        if (exported.type === 'Identifier') scope.use({ kind: 'bind', name: exported.name });
      }
      return visitAll([node.declaration], scope);
    case 'LabeledStatement':
      return visit(node.body, scope);
    case 'BreakStatement':
    case 'ContinueStatement':
    case 'MetaProperty':
    case 'PrivateName':
      return;
    case 'JSXOpeningElement':
    case 'JSXOpeningFragment':
      read('React', scope);
      if (
        'name' in node &&
        !(node.name.type === 'JSXIdentifier' && /^[a-z]/.test(node.name.name))
      ) {
        read(leftmost(node.name), scope);
      }
      return visitExcept(node, scope);
    default:
      return node.type.startsWith('TS') ? visitTypeScript(node, scope) : visitExcept(node, scope);
  }
}

export function read(name: string, scope: Scope): void {
  if (!name) return;
  scope.use({ kind: 'read', name });
  if (name === 'global') read('globalThis', scope);
  if (NAMESPACES.has(name)) reachAnything(name, scope);
}

const isNamespace = (key: t.Node) =>
  (key.type === 'Identifier' ? key.name : key.type === 'StringLiteral' && key.value) ===
  '__tslab__';

function reachAnything(name: string, scope: Scope): void {
  scope.use({ kind: 'readsAll', name });
  scope.use({ kind: 'definesAny', name });
}

export function leftmost(node: t.Node): string {
  if (node.type === 'TSQualifiedName') return leftmost(node.left);
  if (node.type === 'JSXMemberExpression') return leftmost(node.object);
  const name = node.type === 'Identifier' || node.type === 'JSXIdentifier' ? node.name : '';
  return name === 'this' ? '' : name;
}

export function declareBoth(name: string, scope: Scope): void {
  scope.values.add(name);
  scope.types.add(name);
}

/** A relative module may be a `@module` cell. */
export function importFrom(source: Child, scope: Scope): void {
  const name = source?.type === 'StringLiteral' && /^\.\/\w+(?=(\.js)?$)/.exec(source.value)?.[0];
  if (name) scope.use({ kind: 'type', name });
}

type Call =
  t.CallExpression | t.OptionalCallExpression | t.NewExpression | t.TaggedTemplateExpression;

function visitCall(node: Call, scope: Scope): void {
  const callee = 'tag' in node ? node.tag : node.callee;
  const values: t.Node[] = 'tag' in node ? node.quasi.expressions : node.arguments;
  if (callee.type === 'Import' || leftmost(callee) === 'require') importFrom(values[0], scope);
  // A callback given to a method receives parts of the receiver.
  const sources = 'object' in callee ? sourcesOf(callee.object) : [];
  const callbacks = values.filter(isFunctionValue);
  visitExcept(node, scope, ...('tag' in node ? [] : callbacks));
  if (!('tag' in node)) for (const callback of callbacks) visitFunction(callback, scope, sources);
  forecastCall(callee, values, scope);
}

export const isFunctionValue = (
  node: Child
): node is t.ArrowFunctionExpression | t.FunctionExpression =>
  node?.type === 'ArrowFunctionExpression' || node?.type === 'FunctionExpression';

/** Anything with parameters, in values or in types. */
function visitFunction(node: t.Node, scope: Scope, sources: string[] = []): void {
  const parameters = 'params' in node ? node.params : 'parameters' in node ? node.parameters : [];
  const id = 'id' in node ? node.id : undefined;
  const body = 'body' in node && !Array.isArray(node.body) ? node.body : undefined;
  const outside: Child[] = 'computed' in node && node.computed && 'key' in node ? [node.key] : [];
  if ('decorators' in node) outside.push(...(node.decorators ?? []));
  visitAll(outside, scope);
  scope.nest('function', inner => {
    if (node.type === 'FunctionExpression' && node.id) inner.values.add(node.id.name);
    if (node.type !== 'ArrowFunctionExpression') inner.values.add('arguments');
    for (const parameter of parameters) declare(parameter, inner, inner, sources);
    visitExcept(node, inner, id, body, ...parameters, ...outside);
    // Defaults do not see the body's variables.
    inner.nest('function', own => visitAll([body], own));
  });
}

function visitVariables(node: t.VariableDeclaration, scope: Scope, sources: string[]): void {
  const owner = node.kind === 'var' ? scope.functionScope : scope;
  for (const { id, init } of node.declarations) {
    visitAll([init], scope);
    declare(id, scope, owner, init ? sourcesOf(init) : sources);
  }
}

function declare(pattern: t.Node, scope: Scope, owner: Scope, sources: string[]): void {
  visitPattern(pattern, scope, target => {
    if (target.type !== 'Identifier') return;
    owner.values.add(target.name);
    owner.alias(target.name, sources);
    visitExcept(target, scope);
  });
}

function assign(pattern: t.Node, scope: Scope, sources: string[]): void {
  visitPattern(pattern, scope, target => {
    visit(target, scope);
    if (target.type !== 'Identifier') return forecastAssignment(target, scope);
    scope.use({ kind: 'bind', name: target.name });
    scope.alias(target.name, sources);
  });
}

/** Visits a pattern's defaults, computed keys and types, and hands over each of its targets. */
function visitPattern(node: t.Node, scope: Scope, onTarget: (target: t.Node) => void): void {
  const parts = partsOf(node);
  if (!parts) return onTarget(node);
  visitExcept(node, scope, ...parts);
  for (const part of parts) if (part) visitPattern(part, scope, onTarget);
}

function partsOf(node: t.Node): Child[] | undefined {
  switch (node.type) {
    case 'ObjectPattern':
      return node.properties;
    case 'ObjectProperty':
      return [node.value];
    case 'ArrayPattern':
      return node.elements;
    case 'AssignmentPattern':
      return [node.left];
    case 'RestElement':
      return [node.argument];
    case 'TSParameterProperty':
      return [node.parameter];
    case 'TSAsExpression':
    case 'TSSatisfiesExpression':
    case 'TSTypeAssertion':
    case 'TSNonNullExpression':
      return [node.expression];
    default:
      return undefined;
  }
}
