/** Reads back what a walk wrote. */
import * as builtins from './builtins';
import { KINDS } from './classify';
import { ownFunction, ownPrototype } from './functions';
import { keysOf, type Kind } from './kind';
import { resolve, type Address } from './origins';
import { PropertyReader } from './properties';
import { BIGINT, CONSTANTS, NUMBER, TAG, TAG_BITS, TapeReader, type Chunk } from './tape';
import type { Part } from './walk';
import { Workshop, type Blueprints } from './workshop';

/** What a reader needs beside the chunks. */
export interface Legend extends Blueprints {
  named: Address[];
  partCount: number;
}

export interface DecoderOptions {
  /** Finds a part that was lent. */
  borrow(source: string, position: number): Part | undefined;
  /** Receives the digests of large buffers. */
  digests?: Map<object, string>;
}

const TAG_MASK = 2 ** TAG_BITS - 1;

export class Decoder {
  readonly tape: TapeReader;
  readonly workshop: Workshop;
  private readonly named: unknown[];
  private readonly parts: Part[];
  private made = 0;
  /** The parts whose content is still to be read, and their kinds. */
  private readonly waiting: Part[] = [];
  private readonly kinds: Kind[] = [];
  private inItem = false;
  private readonly properties = new PropertyReader(this);

  constructor(
    legend: Legend,
    chunks: Chunk[],
    private readonly options: DecoderOptions
  ) {
    this.tape = new TapeReader(chunks, options.digests);
    this.parts = new Array<Part>(legend.partCount);
    this.workshop = new Workshop(legend);
    this.named = legend.named.map(resolve);
  }

  root(): unknown {
    const value = this.value();
    this.drain();
    return value;
  }

  /** Gives a lent part the content that `Walk.refill` wrote. False if there was no more. */
  refill(): boolean {
    const part = this.value() as object | null;
    if (!part) return false;
    const kind = KINDS[this.tape.code()] as Kind<object>;
    const prototype = this.value() as object | null;
    if (Reflect.getPrototypeOf(part) !== prototype) Object.setPrototypeOf(part, prototype);
    (kind.change ?? kind).fill?.(part, this);
    const named = () => Reflect.ownKeys(part).slice((part as unknown[]).length + 1);
    const odd = kind === builtins.denseArray && !builtins.isDense(part as unknown[]);
    this.properties.read(part, prototype, odd ? named() : keysOf(part, kind));
    this.drain();
    return true;
  }

  value(): unknown {
    const code = this.tape.code();
    const payload = code >>> TAG_BITS;
    switch (code & TAG_MASK) {
      case TAG.integer:
        return payload;
      case TAG.string:
        return this.tape.text(payload);
      case TAG.new:
        return this.create(KINDS[payload >>> 1] as Kind, (payload & 1) === 1);
      case TAG.seen:
        return this.parts[payload];
      case TAG.named:
        return this.named[payload];
      case TAG.lent:
        return this.borrow(this.value() as string, payload);
      default:
        if (payload === NUMBER) return this.tape.number();
        return payload === BIGINT ? bigintFrom(this.value() as string) : CONSTANTS[payload];
    }
  }

  list(): unknown[] {
    const values = [];
    for (let left = this.tape.code(); left > 0; left--) values.push(this.value());
    return values;
  }

  /** Appends what `Walk.items` wrote. */
  items(list: unknown[]): void {
    const { waiting, kinds, inItem } = this;
    this.inItem = true;
    for (let left = this.tape.code(); left > 0; left--) {
      const count = waiting.length;
      // Unlike an optimised assignment, `push` keeps the numbers in an array unboxed.
      Array.prototype.push.call(list, this.value());
      if (!inItem && waiting.length === count + 1 && builtins.isRow(kinds[count]))
        this.content(waiting.pop() as object, kinds.pop() as Kind<object>);
    }
    this.inItem = inItem;
  }

  private borrow(source: string, position: number): Part {
    const part = this.options.borrow(source, position);
    if (part === undefined) throw new Error(`${source} is not what it was`);
    return part;
  }

  private create(kind: Kind, common: boolean): unknown {
    let part: Part;
    if (common) part = kind === builtins.plain ? {} : Array.of();
    else if (kind.bare) part = kind.create?.(this, null) as Part;
    else {
      const prototype = this.value() as object | null;
      part = kind.create?.(this, prototype) as Part;
      if (Object.getPrototypeOf(part) !== prototype) Object.setPrototypeOf(part, prototype);
    }
    if (kind.interchangeable) return part;
    this.parts[this.made++] = part;
    if (!kind.bare) {
      this.waiting.push(part);
      this.kinds.push(kind);
    }
    return part;
  }

  private drain(): void {
    const { waiting, kinds } = this;
    for (let at = 0; at < waiting.length; at++)
      this.content(waiting[at] as object, kinds[at] as Kind<object>);
    waiting.length = kinds.length = 0;
  }

  private content(part: object, kind: Kind<object>): void {
    if (kind === builtins.plain) return this.properties.read(part, Object.prototype);
    kind.fill?.(part, this);
    if (kind === builtins.denseArray) return;
    // Code is born with properties, some of which may have been deleted.
    const born = kind === ownFunction || kind === ownPrototype;
    const present = born ? keysOf(part, kind) : undefined;
    this.properties.read(part, Reflect.getPrototypeOf(part), present);
  }
}

const bigintFrom = (hex: string): bigint =>
  hex.startsWith('-') ? -BigInt(`0x${hex.slice(1)}`) : BigInt(`0x${hex}`);
