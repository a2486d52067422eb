/** Edits the declarations by which the compiler knows the names of earlier cells. */
import type TypeScript from 'typescript';

/** The declaration of one name. */
export interface Declared {
  name: string;
  /** It declares a type, and no value. */
  onlyType: boolean;
  text: string;
}

/** Splits the statements that declare several names. */
export function splitDeclarations(ts: typeof TypeScript, text: string): Declared[] {
  const file = ts.createSourceFile('declarations.d.ts', text, ts.ScriptTarget.Latest, true);
  return file.statements.flatMap((statement): Declared[] => {
    if (ts.isVariableStatement(statement)) {
      const { declarations } = statement.declarationList;
      const keywords = text.slice(statement.pos, declarations.pos);
      return declarations.map(one => valueNamed(one.name, `${keywords} ${one.getText()};`));
    }
    if (ts.isImportDeclaration(statement) && statement.importClause) {
      return splitImport(ts, statement.importClause, statement.moduleSpecifier.getText());
    }
    const { name } = statement as { name?: TypeScript.Node };
    const onlyType = ts.isInterfaceDeclaration(statement) || ts.isTypeAliasDeclaration(statement);
    return [{ name: name?.getText() ?? '', onlyType, text: statement.getFullText() }];
  });
}

const valueNamed = (name: TypeScript.Node, text: string): Declared => ({
  name: name.getText(),
  onlyType: false,
  text
});

function splitImport(
  ts: typeof TypeScript,
  clause: TypeScript.ImportClause,
  from: string
): Declared[] {
  const { name, namedBindings: bindings } = clause;
  const keywords = /^type\s/.test(clause.getText()) ? 'import type' : 'import';
  const one = (bound: TypeScript.Node, what: string) =>
    valueNamed(bound, `${keywords} ${what} from ${from};`);
  const named = !bindings
    ? []
    : ts.isNamespaceImport(bindings)
      ? [one(bindings.name, bindings.getText())]
      : bindings.elements.map(element => one(element.name, `{ ${element.getText()} }`));
  return name ? [one(name, name.getText()), ...named] : named;
}

export const joinDeclarations = (declared: Declared[]): string =>
  declared.map(({ text }) => `${text.trim()}\n`).join('');
