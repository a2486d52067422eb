/**
 * Writes values to a tape, breadth first. One walk serves for fingerprints and for storing, so what
 * is restored is what was hashed.
 */
import { types } from 'node:util';
import { EVERY_NAME, type Nature } from '../../protocol';
import * as builtins from './builtins';
import { Classifier, describe, describeUnnamed, KINDS } from './classify';
import { Closures, type Closure } from './closures';
import * as functions from './functions';
import { DEEPEST_CHAIN, keysOf, TooDeep, typeOf, Unsupported, type Kind } from './kind';
import { builtinNames, isObject, knownOrigins, type Origin } from './origins';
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
const TOKEN: Kind = { bare: true };
const { forEach } = Array.prototype;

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
  /** The parts whose content is still to be written, and their kinds. */
  private readonly waiting: Part[] = [];
  private readonly kinds: Kind[] = [];
  private inItem = false;
  private depth = 0;
  private readonly each = (value: unknown): void => this.value(value);
  private readonly eachItem = (value: unknown): void => {
    const { waiting, kinds } = this;
    const count = waiting.length;
    this.value(value);
    if (waiting.length === count + 1 && builtins.isRow(kinds[count]))
      this.content(waiting.pop() as object, kinds.pop() as Kind<object>);
  };
  readonly closures: Closures;
  private readonly classifier = new Classifier(this);
  readonly properties = new PropertyWriter(this);

  /** `sources` is given when the tape is to be stored. */
  constructor(
    readonly options: WalkOptions,
    readonly sources?: Sources
  ) {
    this.closures = new Closures(options.settled);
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
    if (kind.bare || !(kind.create ?? kind.change)) return;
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
    if (isObject(value) || typeof value === 'symbol') return this.reference(value);
    if (typeof value !== 'bigint')
      return tape.tag(
        TAG.simple,
        CONSTANTS.findIndex(one => Object.is(one, value))
      );
    tape.tag(TAG.simple, BIGINT);
    tape.string(value.toString(16));
  }

  list(values: readonly unknown[]): void {
    this.tape.code(values.length);
    // Optimised indexing would box the numbers in the user's arrays, for good.
    forEach.call(values, this.each);
  }

  /**
   * As `list`, but each plain object or array comes with its content. The reader then fills it
   * while it is young, which halves the garbage collector's work on a table of rows.
   */
  items(values: readonly unknown[]): void {
    if (this.inItem) return this.list(values);
    this.inItem = true;
    this.tape.code(values.length);
    forEach.call(values, this.eachItem);
    this.inItem = false;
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
    return this.closures.of(fn);
  }

  /** Writes the head of a part that is met for the first time. */
  part(part: Part, kind: Kind, prototype: object | null, head?: () => void): void {
    const common = isCommon(kind, prototype);
    this.tape.tag(TAG.new, (NUMBERS.get(kind) as number) * 2 + Number(common));
    if (!kind.create) this.refuse(describe(part as object, kind));
    if (!common) {
      if (++this.depth > DEEPEST_CHAIN) throw new TooDeep();
      if (!kind.bare) this.value(prototype);
      if (head) head();
      else kind.head?.(part as never, this);
      this.depth--;
    }
    if (kind.interchangeable) return;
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
    if (typeof part === 'symbol') return this.part(part, builtins.kindOfSymbol(part), null);
    if (types.isProxy(part)) return this.part(part, builtins.proxy, null);
    const prototype = Reflect.getPrototypeOf(part);
    const found = this.classifier.kindOf(part, prototype);
    if ('identity' in found) this.name(part, found);
    else this.part(part, found, prototype);
  }

  private name(part: Part, origin: Origin): void {
    if (!origin.address) this.refuse(describeUnnamed(part as object));
    if (!this.named.has(origin)) this.named.set(origin, this.named.size);
    this.tape.tag(TAG.named, this.named.get(origin) as number);
  }

  private enqueue(part: Part, kind: Kind): void {
    this.positions.set(part, this.parts.length);
    this.parts.push(part);
    if (kind.bare) return;
    this.waiting.push(part);
    this.kinds.push(kind);
  }

  private drain(): void {
    const { waiting, kinds } = this;
    for (let at = 0; at < waiting.length; at++)
      this.content(waiting[at] as object, kinds[at] as Kind<object>);
    waiting.length = kinds.length = 0;
  }

  private content(part: object, kind: Kind<object>): void {
    kind.body?.(part, this);
    if (kind !== builtins.denseArray) this.writeProperties(part, kind);
  }

  private writeProperties(part: object, kind: Kind<object>): void {
    const keys = keysOf(part, kind);
    if (this.sources && kind === builtins.instance && this.classifier.hasSecretKey(part, keys))
      this.refuse(typeOf(part));
    if (kind === functions.ownFunction || kind === functions.ownPrototype)
      functions.writeMembers(part, keys, this);
    else this.properties.write(part, keys);
  }
}

const isCommon = (kind: Kind, prototype: object | null): boolean =>
  kind === builtins.plain || (kind === builtins.denseArray && prototype === Array.prototype);
