/** Describes a function: its text, its script, and the variables that it has captured. */
import { internalsOf, scopesIn, type Internals } from './inspector';
import { scriptWith, type Script } from './scripts';
import { syntaxOf, type Syntax } from './syntax';

export interface Captured {
  name: string;
  value: unknown;
  /** It was declared at the top of its script. */
  outermost: boolean;
  /** Where it was declared, if a closure may change it. */
  shared?: 'top' | 'nested';
}

export interface Closure {
  script: Script;
  /** Unset for native and bound functions. */
  syntax?: Syntax;
  captured: Captured[];
  /** The free names that it has not captured. */
  globals: string[];
  /** For a bound function: its target, its `this` and its arguments. */
  bound?: unknown[];
}

const MOST_TEXTS = 5000;
const syntaxes = new Map<string, Syntax | undefined>();
const constants = new WeakMap<object, Closure>();

export const sourceOf = (fn: object): string => Function.prototype.toString.call(fn);

export const isNative = (fn: object): boolean => sourceOf(fn).endsWith('{ [native code] }');

export function syntaxOfFunction(fn: object): Syntax | undefined {
  const source = sourceOf(fn);
  if (!syntaxes.has(source)) {
    if (syntaxes.size > MOST_TEXTS) syntaxes.clear();
    syntaxes.set(source, syntaxOf(source));
  }
  return syntaxes.get(source);
}

/** `settled` says that no script is half run, so that only closures can still change a variable. */
export function closureOf(fn: object, settled = false): Closure {
  const known = constants.get(fn);
  if (known) return known;
  const closure = inspect(fn, internalsOf(fn));
  const { script, captured } = closure;
  if (captured.length === 0 || (settled && script.own && !captured.some(one => one.shared))) {
    constants.set(fn, closure);
  }
  return closure;
}

/** The inspector takes a third of a millisecond for each function. */
const MOST_INSPECTED = 3000;

/** The closures that one walk meets. */
export class Closures {
  private readonly byFunction = new Map<object, Closure>();
  /** The user's functions that name no outer variable, so that their text says it all. */
  private readonly byText = new Map<string, Closure>();

  constructor(private readonly settled = false) {}

  isAffordable(fn: object): boolean {
    return this.byFunction.size < MOST_INSPECTED || !!this.known(fn);
  }

  of(fn: object): Closure {
    const known = this.known(fn);
    if (known) return known;
    const closure = closureOf(fn, this.settled);
    const { script, syntax } = closure;
    if (script.own && syntax?.free.length === 0 && !syntax.self && syntax.form !== 'class')
      this.byText.set(sourceOf(fn), closure);
    this.byFunction.set(fn, closure);
    return closure;
  }

  private known(fn: object): Closure | undefined {
    return this.byFunction.get(fn) ?? this.byText.get(sourceOf(fn));
  }
}

function inspect(fn: object, internals: Internals): Closure {
  const script = scriptWith(internals['[[FunctionLocation]]']?.scriptId);
  const closure: Closure = { script, syntax: syntaxOfFunction(fn), captured: [], globals: [] };
  const target = internals['[[TargetFunction]]'];
  if (target) {
    const values = Array.from(internals['[[BoundArgs]]'] ?? []);
    return { ...closure, bound: [target, internals['[[BoundThis]]'], ...values] };
  }
  const scopes = scopesIn(internals);
  const outermost = scopes.findLast(({ description }) => description !== 'Script');
  const { free = [], self } = closure.syntax ?? {};
  const evaluates = free.includes('eval');
  const all = () => new Set(scopes.flatMap(({ object }) => Object.keys(object)));
  for (const name of evaluates ? all() : self ? [...free, self] : free) {
    const scope = scopes.find(({ object }) => Object.hasOwn(object, name));
    const value = scope?.object[name];
    if (name === self && !isRebound(fn, value, closure.syntax)) continue;
    if (!scope) closure.globals.push(name);
    else closure.captured.push(captured(name, value, scope === outermost, script));
  }
  return closure;
}

/** A declared function calls itself through a variable, which may hold another function by now. */
function isRebound(fn: object, value: unknown, syntax?: Syntax): boolean {
  if (typeof value !== 'function' || value === fn) return false;
  return (syntax?.code.split(' ').filter(word => word === syntax.self).length ?? 0) > 1;
}

function captured(name: string, value: unknown, outermost: boolean, script: Script): Captured {
  const { top, nested } = script.sharing;
  const atTop = outermost && top.includes(name);
  return {
    name,
    value,
    outermost,
    shared: atTop ? 'top' : nested.includes(name) ? 'nested' : undefined
  };
}
