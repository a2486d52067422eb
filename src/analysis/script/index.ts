import { withPlainLineBreaks } from '../text';
import type { Analysis, Declaration, Language } from '../types';
import { sorted, Tally } from '../uses';
import { partsOf, type Part } from './declarations';
import { findDocumentedTypes } from './jsdoc';
import { parse, type Script } from './parse';
import { isRunTime, Scope, type ScriptUse } from './scope';
import { print } from './tokens';
import { visit, visitAll } from './visit';

/** A part, with the names that it declares and uses. */
type Examined = Part & { scope: Scope; names: string[] };

/** Throws a SyntaxError for a cell that does not parse. */
export function analyseScript(source: string, language: Language): Analysis {
  const script = parse(withPlainLineBreaks(source), language);
  const parts = script.file.program.body.flatMap(partsOf).map(examine);
  const common = { parsed: true, code: print(script.tokens), endsInExpression: false };
  if (script.module) return { ...common, ...analyseModule(script, parts) };

  const cell = new Scope();
  for (const { scope } of parts) {
    scope.values.forEach(name => cell.values.add(name));
    scope.types.forEach(name => cell.types.add(name));
  }
  const free = parts.flatMap(part => part.scope.uses).filter(use => !cell.declares(use));
  const totals = tally(parts, cell);
  const documented = findDocumentedTypes(language === 'javascript' ? script.file.comments : []);
  const declares = { ...documented.declares, ...declarationsOf(script, parts) };
  const mentioned = documented.mentions.filter(name => !(name in declares));
  const reads = sorted([...totals.reads, ...typeNames(free), ...mentioned]);
  return { ...common, ...totals, reads, declares };
}

function examine(part: Part): Examined {
  const scope = new Scope();
  visit(part.node, scope);
  return { ...part, scope, names: sorted([...scope.values, ...scope.types]) };
}

const typeNames = (uses: ScriptUse[]) =>
  sorted(
    uses.flatMap(use => (use.name && /^(read|type)/.test(use.kind) ? `type:${use.name}` : []))
  );

function tally(parts: Examined[], cell: Scope) {
  const namesWith = (value: Part['value']) =>
    parts.flatMap(part => (part.value === value ? [...part.scope.values] : []));
  const own = new Set([...namesWith('always'), ...namesWith('maybe')]);
  const uses = new Tally(name => own.has(name));
  for (const { node, immediate, scope, names, value } of parts) {
    if (value === 'never' || immediate.includes(node)) continue;
    const body = scope.uses.filter(isRunTime);
    for (const name of names) uses.defer(name, body);
  }
  // One scope for all that runs, so that aliases carry over from one statement to the next.
  for (const { immediate } of parts) visitAll(immediate, cell);
  for (const use of cell.uses.filter(isRunTime)) uses.add(use);
  // The agent tracks globals as one variable, and `declare` is how a cell gets at one by name.
  if (parts.some(part => part.ambient)) uses.add({ kind: 'read', name: 'globalThis' });
  for (const name of namesWith('maybe')) uses.add({ kind: 'bind', name });
  return uses.totals(namesWith('always'));
}

function declarationsOf({ tokens }: Script, parts: Examined[]): Record<string, Declaration> {
  const declares = new Map<string, Declaration>();
  for (const { node, names, signature, bodies, inlined = false, scope } of parts) {
    // Whether later cells may assign to a variable is part of its type.
    const mutable = node.type === 'VariableDeclaration' && node.kind !== 'const' ? 'let ' : '';
    const text = mutable + (signature ? print(tokens, signature, bodies) : '');
    const mentioned = names.length ? typeNames(scope.uses) : [];
    for (const name of names.map(name => `type:${name}`)) {
      // Overloads, and an interface beside a value, share a name.
      const earlier = declares.get(name);
      declares.set(name, {
        signature: `${earlier?.signature ?? ''} ${text}`.trim(),
        reaches: sorted([...(earlier?.reaches ?? []), ...mentioned]).filter(
          other => other !== name
        ),
        inlined: inlined || !!earlier?.inlined
      });
    }
  }
  return Object.fromEntries(declares);
}

/** Such a cell sees none of the notebook's variables, only other modules. */
function analyseModule({ module, tokens }: Script, parts: Examined[]) {
  const mentioned = typeNames(parts.flatMap(part => part.scope.uses));
  const reaches = mentioned.filter(name => name.startsWith('type:./'));
  const declaration: Declaration = { signature: print(tokens), reaches, inlined: true };
  return {
    ...new Tally(() => false).totals([]),
    reads: reaches,
    declares: { [`type:./${module}`]: declaration },
    unrestorable: '@module'
  };
}
