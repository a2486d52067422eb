/** Decides what kind an object is, or which package it belongs to. */
import { types } from 'node:util';
import * as builtins from './builtins';
import { isNative, sourceOf, syntaxOfFunction } from './closures';
import * as functions from './functions';
import { DEEPEST_CHAIN, TooDeep, typeOf, type Kind } from './kind';
import { isStandIn, kindOfLeftover, LEFTOVERS } from './leftovers';
import { handle, iterator, uninspected } from './opaque';
import { indexAround, type Origin } from './origins';
import { packageOf } from './packages';
import type { Walk } from './walk';

/** A kind's place in this list is its number in stored values. */
export const KINDS: Kind[] = [
  builtins.plain,
  builtins.denseArray,
  builtins.oddArray,
  builtins.instance,
  builtins.secretive,
  builtins.symbol,
  builtins.registeredSymbol,
  builtins.proxy,
  functions.ownFunction,
  functions.ownPrototype,
  functions.member,
  functions.boundFunction,
  functions.recipe,
  functions.importWrapper,
  functions.moduleNamespace,
  handle,
  iterator,
  uninspected,
  ...LEFTOVERS,
  ...builtins.BUILTINS.map(([, kind]) => kind)
];

/** Reading private fields takes the inspector a tenth of a millisecond for each object. */
const MOST_SECRETIVE = 5000;

/** Node's classes whose instances are just their properties. */
const TRANSPARENT = /^(Object|Array|EventEmitter|Buffer|Dirent|\w*Stats(Base|Fs)?|TextEncoder)$/;
const HANDLES =
  /^(Socket|Server|Agent|ChildProcess|Worker|MessagePort|Timeout|Immediate|\w*Watcher)$/;
/** A package's object with one of these methods is a connection, a pool or the like. */
const CONNECTED = ['setMaxListeners', 'close'];
/** And one with any of these has its content elsewhere, as a tensor does. */
const RELEASED = ['dispose', 'free', 'destroy', 'isDeleted'];
/** How compilers spell private fields for older runtimes. */
const KEPT_ASIDE = /\.(set|add)\(this\b|[pP]rivate(FieldInit|Add)/;

const ITERATORS = [function* () {}, async function* () {}].map(
  sample => Object.getPrototypeOf(Object.getPrototypeOf(sample.prototype)) as unknown
);

/** What a chain of prototypes says about its instances. */
interface Traits {
  kind: Kind;
  builtin?: (typeof builtins.BUILTINS)[number];
  /** A package's class is in the chain. */
  foreign: boolean;
}

export class Classifier {
  private readonly traits = new Map<object | null, Traits>();
  private secretives = 0;

  constructor(private readonly walk: Walk) {}

  kindOf(value: object, prototype: object | null): Kind | Origin {
    if (typeof value === 'function') return this.kindOfFunction(value);
    if (Array.isArray(value))
      return builtins.isDense(value) ? builtins.denseArray : builtins.oddArray;
    const owner = Object.hasOwn(value, 'constructor') && functions.constructorOf(value);
    if (owner) return this.kindOfPrototype(value, owner);
    if (prototype === Object.prototype) {
      const wraps = 'default' in value && functions.isImportWrapper(value, this.walk.origins);
      return wraps ? functions.importWrapper : builtins.plain;
    }
    if (!prototype && types.isModuleNamespaceObject(value)) return functions.moduleNamespace;
    if (!prototype && types.isExternal(value)) return iterator;
    const { kind, builtin } = this.traitsOf(prototype);
    if (kind === iterator) return kindOfLeftover(value) ?? kind;
    if (builtin?.[2](value)) return kind === builtins.instance ? builtin[1] : iterator;
    if (builtin && !(value instanceof Error)) return iterator;
    return kind === builtins.secretive && ++this.secretives > MOST_SECRETIVE ? uninspected : kind;
  }

  /** A symbol that is made anew would not be the one that a package's methods look for. */
  hasSecretKey(instance: object, keys: (string | symbol)[]): boolean {
    const { origins, options } = this.walk;
    const isSecret = (key: string | symbol) =>
      typeof key === 'symbol' &&
      Symbol.keyFor(key) === undefined &&
      !origins.has(key) &&
      !options.lend?.(key);
    return keys.some(isSecret) && this.traitsOf(Reflect.getPrototypeOf(instance)).foreign;
  }

  private kindOfFunction(fn: object): Kind | Origin {
    if (Array.isArray(functions.ownValue(fn, functions.RECIPE))) return functions.recipe;
    if (!this.walk.closures.isAffordable(fn)) return uninspected;
    const { script, syntax, captured, bound } = this.walk.closureOf(fn);
    if (bound) return functions.boundFunction;
    if (script.own) return syntax && !syntax.elusive ? functions.ownFunction : iterator;
    indexAround(script.file);
    const stateless = syntax && !syntax.elusive && captured.every(one => one.outermost);
    const isClass = syntax?.form === 'class';
    return this.walk.origins.get(fn) ?? (stateless || isClass ? this.unnamed(fn) : iterator);
  }

  private kindOfPrototype(prototype: object, owner: object): Kind | Origin {
    const { script } = this.walk.closureOf(owner);
    if (script.own) return functions.ownPrototype;
    // Another context, such as a test runner's, has builtins of its own.
    const twin: unknown =
      isNative(owner) && Reflect.get(globalThis, String(functions.ownValue(owner, 'name')));
    const builtin = typeof twin === 'function' && this.walk.origins.get(twin.prototype);
    if (builtin) return builtin;
    indexAround(script.file);
    return (
      this.walk.origins.get(prototype) ?? { identity: `${this.unnamed(owner).identity}.prototype` }
    );
  }

  private unnamed(fn: object): Origin {
    const { name, version } = packageOf(this.walk.closureOf(fn).script.file) ?? {};
    return {
      identity: JSON.stringify([name, version, functions.ownValue(fn, 'name'), sourceOf(fn)])
    };
  }

  private authorOf(fn: object): 'platform' | 'package' | 'user' {
    const [module] = this.walk.origins.get(fn)?.address ?? [];
    if (isNative(fn) || module === '' || module?.startsWith('node:')) return 'platform';
    if (module) return 'package';
    const { own, file } = this.walk.closureOf(fn).script;
    return own ? 'user' : file.startsWith('node:') ? 'platform' : 'package';
  }

  private traitsOf(prototype: object | null, depth = 0): Traits {
    if (depth > DEEPEST_CHAIN) throw new TooDeep();
    let traits = this.traits.get(prototype);
    if (!traits) this.traits.set(prototype, (traits = this.examine(prototype, depth)));
    return traits;
  }

  private examine(prototype: object | null, depth: number): Traits {
    if (!prototype) return { kind: builtins.instance, foreign: false };
    if (ITERATORS.includes(prototype) || isStandIn(prototype) || types.isProxy(prototype))
      return { kind: iterator, foreign: true };
    const above = this.traitsOf(Reflect.getPrototypeOf(prototype), depth + 1);
    const owner = functions.constructorOf(prototype);
    if (!owner) return above;
    const name = String(functions.ownValue(owner, 'name'));
    const author = this.authorOf(owner);
    if (author === 'platform') {
      if (HANDLES.test(name)) return { kind: handle, foreign: true };
      const builtin = above.builtin ?? builtins.BUILTINS.find(([names]) => names.test(name));
      if (builtin) return { ...above, builtin };
      const foreign = above.foreign || name !== 'Object';
      return TRANSPARENT.test(name)
        ? { ...above, foreign }
        : { kind: above.kind === handle ? handle : iterator, foreign };
    }
    const foreign = author === 'package';
    const traits = { ...above, foreign: foreign || above.foreign };
    if (above.kind === handle || above.kind === iterator) return traits;
    if (foreign) {
      const has = (methods: string[]) => methods.some(method => method in prototype);
      if (has(CONNECTED)) return { ...traits, kind: handle };
      if (has(RELEASED) || KEPT_ASIDE.test(constructorText(owner)))
        return { ...traits, kind: iterator };
    }
    const secret = syntaxOfFunction(owner)?.privateFields.instance;
    return secret ? { ...traits, kind: builtins.secretive } : traits;
  }
}

/** What to call a part that cannot be stored. */
export function describe(part: object, kind?: Kind): string {
  if (kind === uninspected)
    return `value with too many ${typeof part === 'function' ? 'functions' : 'private fields'}`;
  if (typeof part === 'function') return 'function with hidden state';
  return kind === builtins.secretive ? `${typeOf(part)} with private fields` : typeOf(part);
}

export function describeUnnamed(part: object): string {
  const owner = functions.constructorOf(part);
  return `${owner ? String(functions.ownValue(owner, 'name')) : 'function'} that its package does not export`;
}

/** A class without its methods. */
function constructorText(owner: object): string {
  const { members, text = '' } = syntaxOfFunction(owner) ?? {};
  const methods = [...(members ?? [])].filter(([, name]) => name !== 'constructor');
  return methods.reduce((rest, [method]) => rest.replace(method, ''), text);
}
