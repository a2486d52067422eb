/** Compares the TypeScript and JavaScript analyser with the compiler that tslab uses. */

import ts from '@tslab/typescript-for-tslab';

import { analyse } from '../../src/analysis';
import type { Analysis } from '../../src/analysis/types';
import { deferredReadsOf, missing, type Verdict } from './oracle';

type Dialect = 'typescript' | 'javascript';

const OPTIONS: ts.CompilerOptions = {
  target: ts.ScriptTarget.ESNext,
  module: ts.ModuleKind.ESNext,
  allowJs: true,
  checkJs: true,
  noLib: true,
  noResolve: true,
  types: [],
  experimentalDecorators: true
};

/** The compiler's ways to say that a name is not declared, or not with the meaning needed. */
const UNDECLARED =
  /^Cannot find name|^No value exists in scope|only refers to a type|refers to a value, but/;
/** The compiler knows these without a declaration, in JavaScript at least. */
const INTRINSIC = ['undefined', 'globalThis', 'require', 'module', 'exports'];
const DOC = /\/\*\*[^]*?\*\//g;

function compile(source: string, dialect: Dialect) {
  const name = dialect === 'typescript' ? 'cell.ts' : 'cell.js';
  // As in tslab, a cell is a module. Suppressed errors would hide undeclared names.
  const text = `export {};\n${source.replaceAll('@ts-', '')}`;
  const file = ts.createSourceFile(name, text, ts.ScriptTarget.ESNext, true);
  const host = { ...ts.createCompilerHost(OPTIONS), getSourceFile: () => file };
  return { file, program: ts.createProgram([name], OPTIONS, host) };
}

type Compiled = ReturnType<typeof compile>;

function undeclaredNames({ file, program }: Compiled): string[] {
  return program.getSemanticDiagnostics(file).flatMap(({ messageText }) => {
    const message = ts.flattenDiagnosticMessageText(messageText, ' ');
    return UNDECLARED.test(message) ? (/'(.+?)'/.exec(message)?.[1] ?? []) : [];
  });
}

function declaredNames({ file, program }: Compiled, meaning: ts.SymbolFlags): string[] {
  const symbols = program.getTypeChecker().getSymbolsInScope(file, meaning);
  return symbols.filter(symbol => symbol.declarations?.length).map(symbol => symbol.name);
}

function shapeOf(node: ts.Node): string {
  if (ts.isEmptyStatement(node)) return '';
  const parts: string[] = [];
  node.forEachChild(child => void parts.push(shapeOf(child)));
  return `${node.kind}(${parts.length ? parts.join('') : 'text' in node ? String(node.text) : ''})`;
}

export function judgeScript(source: string, dialect: Dialect): Verdict {
  const compiled = compile(source, dialect);
  const valid = compiled.program.getSyntacticDiagnostics(compiled.file).length === 0;
  const analysis = analyse(source, dialect);
  if (!valid) return { source, valid, differences: [] };
  if (!analysis.parsed) return { source, valid, differences: ['does not parse'] };
  const same = shapeOf(compiled.file) === shapeOf(compile(analysis.code, dialect).file);
  const differences = [
    ...(same ? [] : ['the code is another program']),
    ...(analysis.unrestorable ? [] : compareTypes(compiled, analysis)),
    ...(analysis.unrestorable ? [] : compareValues(source, analysis))
  ];
  return { source, valid, differences: [...new Set(differences)] };
}

const withoutPrefix = (names: string[]) =>
  names.filter(name => /^type:[^.]/.test(name)).map(name => name.slice('type:'.length));

function compareTypes(compiled: Compiled, analysis: Analysis): string[] {
  const { Value, Type, Namespace, Alias } = ts.SymbolFlags;
  const undeclared = undeclaredNames(compiled);
  const declared = declaredNames(compiled, Value | Type | Namespace | Alias);
  const reads = withoutPrefix(analysis.reads);
  // Every word in the types of a documentation comment is taken for a name.
  const comments = compiled.file.fileName.endsWith('.js') ? compiled.file.text.match(DOC) : [];
  const documented = comments?.join().match(/\w+/g) ?? [];
  const declares = withoutPrefix(Object.keys(analysis.declares));
  return [
    ...missing('missed type read', undeclared, reads),
    ...missing('false type read', reads, undeclared, INTRINSIC, documented),
    ...missing('missed declaration', declared, declares),
    ...missing('false declaration', declares, declared)
  ];
}

/** What is left once the compiler has erased the types is what can run. */
function compareValues(source: string, analysis: Analysis): string[] {
  const compilerOptions = { ...OPTIONS, verbatimModuleSyntax: true, removeComments: true };
  const emitted = compile(ts.transpileModule(source, { compilerOptions }).outputText, 'typescript');
  const undeclared = undeclaredNames(emitted);
  const declared = declaredNames(emitted, ts.SymbolFlags.Value | ts.SymbolFlags.Alias);
  const reads = [...analysis.reads, ...deferredReadsOf(analysis)].filter(
    name => !/[:*]/.test(name)
  );
  // Decorators compile to helper functions, which use names of their own.
  const helpers = declared.includes('__decorate')
    ? ['__decorate', '__param', 'Object', 'Reflect']
    : [];
  return [
    ...missing('missed read', undeclared, reads, helpers),
    ...missing('false read', reads, undeclared, INTRINSIC),
    ...missing('missed definition', declared, analysis.defines, analysis.mayDefine, helpers),
    ...missing('false definition', analysis.defines, declared)
  ];
}
