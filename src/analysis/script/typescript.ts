/** The syntax that TypeScript adds. */

import type * as t from '@babel/types';

import type { Scope } from './scope';
import { declareBoth, importFrom, leftmost, read, visit, visitAll, visitExcept } from './visit';

export function visitTypeScript(node: t.Node, scope: Scope): void {
  switch (node.type) {
    case 'TSTypeReference':
      if (leftmost(node.typeName) === 'const') return;
      scope.use({ kind: 'type', name: leftmost(node.typeName) });
      return visitExcept(node, scope, node.typeName);
    case 'TSExpressionWithTypeArguments':
      scope.use({ kind: 'type', name: leftmost(node.expression) });
      return visitExcept(node, scope, node.expression);
    case 'TSTypeQuery':
      if (node.exprName.type === 'TSImportType') return visitExcept(node, scope);
      scope.use({ kind: 'typeof', name: leftmost(node.exprName) });
      return visitExcept(node, scope, node.exprName);
    case 'TSImportType':
      importFrom(node.argument, scope);
      return visitExcept(node, scope, node.qualifier);
    case 'TSTypeParameter':
      scope.types.add(node.name);
      return visitExcept(node, scope);
    case 'TSMappedType':
      return scope.nest('block', inner => visitExcept(node, inner));
    case 'TSConditionalType':
      // What `infer` declares is known in the true branch only.
      scope.nest('block', inner => visitAll([node.extendsType, node.trueType], inner));
      return visitAll([node.checkType, node.falseType], scope);
    case 'TSInterfaceDeclaration':
    case 'TSTypeAliasDeclaration':
      scope.types.add(node.id.name);
      return scope.nest('block', inner => visitExcept(node, inner, node.id));
    case 'TSEnumDeclaration':
      declareBoth(node.id.name, scope);
      return scope.nest('block', inner => {
        for (const { id, initializer } of node.members) {
          inner.values.add(id.type === 'Identifier' ? id.name : id.value);
          visitAll([initializer], inner);
        }
      });
    case 'TSModuleDeclaration':
      if (node.id.type === 'Identifier' && node.kind !== 'global') declareBoth(node.id.name, scope);
      return scope.nest('block', inner => visitAll([node.body], inner));
    case 'TSImportEqualsDeclaration': {
      const { id, moduleReference: source } = node;
      declareBoth(id.name, scope);
      if (source.type === 'TSExternalModuleReference') return importFrom(source.expression, scope);
      return read(leftmost(source), scope);
    }
    case 'TSTypePredicate':
      return visitExcept(node, scope, node.parameterName);
    case 'TSNamedTupleMember':
      return visit(node.elementType, scope);
    default:
      return visitExcept(node, scope);
  }
}
