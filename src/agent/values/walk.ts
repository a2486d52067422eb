/**
 * Writes values to a tape, breadth first. One walk serves for fingerprints and for storing, so what
 * is restored is what was hashed.
 */
import { types } from 'node:util';
import { EVERY_NAME, type Nature } from '../../protocol';
import * as builtins from './builtins';
import { Classifier, KINDS } from './classify';
import { closureOf, type Closure } from './closures';
import * as functions from './functions';
import { typeOf, Unsupported, type Kind } from './kind';
import { builtinNames, knownOrigins, type Origin } from './origins';
import { PropertyWriter } from './properties';
import type { Syntax } from './syntax';
import { BIGINT, CONSTANTS, LARGEST_PAYLOAD, NUMBER, TAG, TapeWriter, type Chunk } from './tape';
import type { Sources } from './workshop';

/** Something with an identity, which two values can share. */
export type Part = object | symbol;

/** The variable that holds the globals which the notebook made. */
export const GLOBALS = 'globalThis';

export interface WalkOptions {
  emit(chunk: Chunk): void;
  /** The stamp of an object that cannot be hashed. Without this, such an object is refused. */
  stampOf?(part: object, nature: Nature, position: number): string;
  /** The values that such an object may draw on out of sight. */
  behind?(part: object): unknown[];
  /** Where the reader will find a part that is not to be copied. */
  lend?(part: Part): [source: string, position: number] | undefined;
  /** The digests of large buffers, valid while no code runs. */
  digests?: Map<object, string>;
  /** No cell is half run. */
  settled?: boolean;
  /** Leave out the variables that functions have captured. */
  shallow?: boolean;
}

const NATURES: Nature[] = ['constant', 'code', 'data', 'handle', 'iterator'];
const NUMBERS = new Map(KINDS.map((kind, number) => [kind, number]));
const TOKEN: Kind = {};

export class Walk {
  readonly tape: TapeWriter;
  readonly origins = knownOrigins();
  /** In the order met, which is the same for equal values. */
  readonly parts: Part[] = [];
  readonly positions = new Map<Part, number>();
  /** The state of each part that cannot be written into the part again. */
  readonly states = new Map<object, unknown[]>();
  readonly named = new Map<Origin, number>();
  readonly functions: object[] = [];
  readonly reaches = new Set<string>();
  readonly binds = new Set<string>();
  nature: Nature = 'constant';
  private readonly kinds: Kind[] = [];
  private done = 0;
  private readonly closures = new Map<object, Closure>();
  private readonly classifier = new Classifier(this);
  private readonly properties = new PropertyWriter(this);

  /** `sources` is given when the tape is to be stored. */
  constructor(
    readonly options: WalkOptions,
    readonly sources?: Sources
  ) {
    this.tape = new TapeWriter(chunk => options.emit(chunk));
  }

  /** Writes a value and all that it holds. */
  root(value: unknown): void {
    this.value(value);
    this.drain();
  }

  /** Writes the present content of a lent part, for the reader to put into its own. */
  refill(part: Part): void {
    if (typeof part === 'symbol' || types.isProxy(part)) return;
    const prototype = Reflect.getPrototypeOf(part);
    const kind = this.classifier.kindOf(part, prototype) as Kind<object>;
    if (!kind.create && kind !== builtins.secretive) return;
    this.value(part);
    this.tape.code(NUMBERS.get(kind) as number);
    this.value(prototype);
    (kind.change ?? kind).body?.(part, this);
    this.writeProperties(part, kind);
    this.drain();
  }

  value(value: unknown): void {
    const { tape } = this;
    if (typeof value === 'string') return tape.string(value);
    if (typeof value === 'number' && !Number.isNaN(value)) {
      const small = (value & LARGEST_PAYLOAD) === value && (value !== 0 || 1 / value > 0);
      if (small) return tape.tag(TAG.integer, value);
      tape.tag(TAG.simple, NUMBER);
      return tape.number(value);
    }
    if (typeof value === 'bigint') {
      tape.tag(TAG.simple, BIGINT);
      return tape.string(value.toString(16));
    }
    if (
      value !== null &&
      (typeof value === 'object' || typeof value === 'function' || typeof value === 'symbol')
    ) {
      return this.reference(value);
    }
    tape.tag(
      TAG.simple,
      Number.isNaN(value) ? CONSTANTS.length - 1 : CONSTANTS.indexOf(value as null)
    );
  }

  list(values: readonly unknown[]): void {
    this.tape.code(values.length);
    for (let at = 0; at < values.length; at++) this.value(values[at]);
  }

  hidden(owner: object, state: unknown[]): void {
    this.states.set(owner, state);
    this.list(state);
  }

  stamp(part: object, nature: Nature): void {
    if (!this.options.stampOf) throw new Unsupported(typeOf(part));
    this.value(this.options.stampOf(part, nature, this.parts.length));
    this.holds(nature);
  }

  /** Notes a part that has no content, only holders. */
  share(token: object): void {
    this.holds('data');
    if (!this.sources && !this.positions.has(token)) this.enqueue(token, TOKEN);
  }

  /** Notes the notebook variables that code uses: without a syntax, any. */
  uses(syntax: Syntax | undefined): void {
    for (const name of syntax?.exported ?? [EVERY_NAME]) this.reaches.add(name);
    for (const name of syntax?.assigned ?? []) this.binds.add(name);
  }

  usesGlobals(names: string[]): void {
    const isOwn = (name: string) => !builtinNames().includes(name);
    if (names.some(isOwn)) this.reaches.add(GLOBALS);
  }

  holds(nature: Nature): void {
    if (NATURES.indexOf(nature) > NATURES.indexOf(this.nature)) this.nature = nature;
  }

  /** Something can be hashed, but not stored. */
  refuse(type: string): void {
    if (this.sources) throw new Unsupported(type);
  }

  knows(part: Part): boolean {
    return this.positions.has(part) || !!this.options.lend?.(part);
  }

  closureOf(fn: object): Closure {
    if (!this.closures.has(fn)) this.closures.set(fn, closureOf(fn, this.options.settled));
    return this.closures.get(fn) as Closure;
  }

  /** Writes the head of a part that is met for the first time. */
  part(part: Part, kind: Kind, prototype: object | null, head?: () => void): void {
    const common =
      (kind === builtins.plain || kind === builtins.denseArray) && isCommon(prototype, kind);
    this.tape.tag(TAG.new, (NUMBERS.get(kind) as number) * 2 + Number(common));
    if (!kind.create) this.refuse(describe(part as object, kind));
    if (!common) this.value(prototype);
    if (head) head();
    else kind.head?.(part as never, this);
    if (kind === functions.importWrapper || kind === builtins.registeredSymbol) return;
    if (this.nature !== 'data') this.holds(kind.code ? 'code' : 'data');
    this.enqueue(part, kind);
  }

  private reference(part: Part): void {
    const position = this.positions.get(part);
    if (position !== undefined) return this.tape.tag(TAG.seen, position);
    const origin = this.origins.get(part);
    if (origin) return this.name(part, origin);
    const lent = this.options.lend?.(part);
    if (lent) {
      this.tape.tag(TAG.lent, lent[1]);
      return this.tape.string(lent[0]);
    }
    if (typeof part === 'symbol') {
      return this.part(
        part,
        Symbol.keyFor(part) === undefined ? builtins.symbol : builtins.registeredSymbol,
        null
      );
    }
    if (types.isProxy(part)) return this.part(part, builtins.proxy, null);
    const prototype = Reflect.getPrototypeOf(part);
    const found = this.classifier.kindOf(part, prototype);
    if ('identity' in found) this.name(part, found);
    else
      this.part(
        part,
        found,
        found.create || found === builtins.secretive || !this.sources ? prototype : null
      );
  }

  private name(part: Part, origin: Origin): void {
    if (!origin.address) this.refuse(`${nameOf(part as object)} that its package does not export`);
    if (!this.named.has(origin)) this.named.set(origin, this.named.size);
    this.tape.tag(TAG.named, this.named.get(origin) as number);
  }

  private enqueue(part: Part, kind: Kind): void {
    this.positions.set(part, this.parts.length);
    this.parts.push(part);
    this.kinds.push(kind);
  }

  private drain(): void {
    for (; this.done < this.parts.length; this.done++) {
      const part = this.parts[this.done] as Part;
      const kind = this.kinds[this.done] as Kind<object>;
      if (typeof part === 'symbol' || kind === TOKEN || kind === builtins.proxy) continue;
      kind.body?.(part, this);
      if (kind !== builtins.denseArray) this.writeProperties(part, kind);
    }
  }

  private writeProperties(part: object, kind: Kind<object>): void {
    const keys = kind.keys ? kind.keys(part) : Reflect.ownKeys(part);
    if (this.sources && kind === builtins.instance) this.checkSymbols(part, keys);
    const owner =
      kind === functions.ownPrototype
        ? functions.constructorOf(part)
        : kind === functions.ownFunction && part;
    const syntax = owner ? this.closureOf(owner).syntax : undefined;
    if (syntax?.form !== 'class') return this.properties.write(part, keys);
    this.properties.writeEach(part, keys, (value, key) =>
      functions.writeMember(part, syntax, key, value, this)
    );
  }

  /** A new symbol would not be the one that the package's methods look for. */
  private checkSymbols(part: object, keys: (string | symbol)[]): void {
    const isSecret = (key: string | symbol) =>
      typeof key === 'symbol' &&
      Symbol.keyFor(key) === undefined &&
      !this.origins.has(key) &&
      !this.options.lend?.(key);
    if (keys.some(isSecret) && this.classifier.isForeign(Reflect.getPrototypeOf(part)))
      this.refuse(typeOf(part));
  }
}

const isCommon = (prototype: object | null, kind: Kind): boolean =>
  prototype === (kind === builtins.plain ? Object.prototype : Array.prototype);

const nameOf = (part: object): string =>
  typeof part === 'function'
    ? 'function'
    : String(functions.ownValue(functions.constructorOf(part) ?? {}, 'name'));

function describe(part: object, kind: Kind): string {
  if (typeof part === 'function') return 'function with hidden state';
  return kind === builtins.secretive ? `${typeOf(part)} with private fields` : typeOf(part);
}
