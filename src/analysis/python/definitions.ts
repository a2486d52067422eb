/** Functions, lambdas and classes: what runs when they are defined, and what waits for a call. */

import { wordSet } from '../text';
import type { Use } from '../uses';
import { dotted, visitArguments } from './calls';
import { visitAll } from './expressions';
import { forecastCallee } from './forecast';
import { child, items, NOTHING, split, type Node } from './parse';
import { ClassScope, FunctionScope, type Scope } from './scopes';
import { visitBlock } from './statements';

/** Decorators of methods that are known to call nothing. */
const DESCRIPTORS = wordSet(`property cached_property staticmethod classmethod abstractmethod
  getter setter deleter override overload`);
const PLAIN_BASES =
  /^(object|int|float|str|tuple|list|dict|set|Exception|(abc\.)?ABC|(torch\.)?nn\.Module|(typing\.)?(NamedTuple|TypedDict|Protocol|Generic)(\[\])?)$/;

export function visitDefinition(node: Node, scope: Scope): void {
  const decorated = node.type === 'DecoratedStatement';
  const definition = (decorated ? node.children.at(-1) : node) ?? NOTHING;
  // Respelling made each decorator the argument of a call.
  const lists = decorated ? node.children.slice(0, -1).map(one => child(one, 'ArgList')) : [];
  const decorators = lists.flatMap(list => list.children.slice(1, -1));
  for (const list of lists) visitArguments(list, scope);
  for (const decorator of decorators) forecastCallee(decorator, scope);

  const isClass = definition.type === 'ClassDefinition';
  const name = child(definition, 'VariableName').text;
  const body = withTypeParameters(definition, scope, inner =>
    isClass ? classUses(definition, inner) : functionUses(definition, inner)
  );
  scope.bind(name);
  scope.defer(name, body);
  const isDescriptor = (decorator: Node) => DESCRIPTORS.has(dotted(decorator).replace(/.*\./, ''));
  if (!decorators.every(isDescriptor) || (isClass && runsItsMethods(definition))) {
    for (const use of body) scope.useFromInside(use);
  }
}

/** A metaclass or a base's `__init_subclass__` may call methods while the class is built. */
function runsItsMethods(definition: Node): boolean {
  return items(child(definition, 'ArgList')).some(
    ([base = NOTHING]) => !PLAIN_BASES.test(dotted(base))
  );
}

/** The `T` of `def f[T]()` has a scope of its own, between the definition and its surroundings. */
export function withTypeParameters(node: Node, scope: Scope, define: (s: Scope) => Use[]): Use[] {
  const parameters = items(child(node, 'TypeParamList')).flat();
  if (!parameters.length) return define(scope);
  const inner = new FunctionScope();
  const names = parameters.map(parameter => child(parameter, 'VariableName').text);
  for (const name of names) inner.bind(name);
  visitAll(parameters, inner);
  const body = define(inner);
  for (const use of inner.freeUses()) scope.use(use);
  return body.filter(use => !names.includes(use.name));
}

function functionUses(definition: Node, scope: Scope): Use[] {
  const inner = openFunction(items(child(definition, 'ParamList')), scope);
  visitAll(child(definition, 'TypeDef').children, scope);
  visitBlock(child(definition, 'Body').children, inner);
  return inner.freeUses();
}

export function lambdaUses(lambda: Node, scope: Scope): Use[] {
  const parameters = split(child(lambda, 'ParamList').children, ({ type }) => type === ',');
  const inner = openFunction(parameters, scope);
  visitAll(lambda.children.slice(-1), inner);
  return inner.freeUses();
}

/** Defaults and annotations are evaluated outside the function, at once. */
function openFunction(parameters: Node[][], scope: Scope): FunctionScope {
  const inner = new FunctionScope();
  for (const parameter of parameters) {
    const at = parameter.findIndex(({ type }) => type === 'VariableName');
    const name = parameter[at]?.text;
    if (name) inner.bind(name);
    visitAll(parameter.slice(at + 1), scope);
  }
  return inner;
}

function classUses(definition: Node, scope: Scope): Use[] {
  visitArguments(child(definition, 'ArgList'), scope);
  const inner = new ClassScope(scope, child(definition, 'VariableName').text);
  visitBlock(child(definition, 'Body').children, inner);
  return inner.deferred;
}
