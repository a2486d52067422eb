/** The flat form of a value: a few columns, cut into chunks so that hashing needs little memory. */
import { digest } from '../store';

export type Column = 'codes' | 'numbers' | 'latin1' | 'utf16le' | 'bytes' | 'buffer';

export interface Chunk {
  column: Column;
  data: Uint8Array;
  /** Of a `buffer`. */
  digest?: string;
}

/** The low bits of the code that starts each value. The rest of the code is its payload. */
export const TAG = {
  simple: 0,
  integer: 1,
  string: 2,
  seen: 3,
  named: 4,
  lent: 5,
  new: 6
} as const;
export const TAG_BITS = 3;
export const LARGEST_PAYLOAD = 2 ** 29 - 1;

/** The payloads of the `simple` tag. */
export const CONSTANTS = [undefined, null, false, true, NaN];
export const NUMBER = 5;
export const BIGINT = 6;

const CHUNK = 1 << 20;
/** From this size on, a buffer is a chunk of its own, which is neither copied nor stored twice. */
export const LARGE_BUFFER = 1 << 15;

const bytesOf = (items: Uint32Array | Float64Array, count: number): Uint8Array =>
  new Uint8Array(items.buffer, 0, count * items.BYTES_PER_ELEMENT);

export class TapeWriter {
  private codes = new Uint32Array(16);
  private codeCount = 0;
  private numbers = new Float64Array(8);
  private numberCount = 0;
  private strings: string[] = [];
  private characterCount = 0;
  private views: Uint8Array[] = [];
  private viewBytes = 0;

  constructor(private readonly emit: (chunk: Chunk) => void) {}

  code(code: number): void {
    if (this.codeCount === this.codes.length) this.flushCodes(this.codeCount * 4);
    this.codes[this.codeCount++] = code;
  }

  tag(tag: number, payload: number): void {
    this.code((payload << TAG_BITS) | tag);
  }

  number(value: number): void {
    if (this.numberCount === this.numbers.length) this.flushNumbers(this.numberCount * 4);
    this.numbers[this.numberCount++] = value;
  }

  string(text: string): void {
    this.tag(TAG.string, text.length);
    if (this.characterCount + text.length > CHUNK) this.flushText();
    this.strings.push(text);
    this.characterCount += text.length;
  }

  bytes(data: Uint8Array, known?: string): void {
    this.number(data.length);
    if (data.length >= LARGE_BUFFER) {
      return this.emit({ column: 'buffer', data, digest: known ?? digest(data) });
    }
    this.views.push(data);
    this.viewBytes += data.length;
    if (this.viewBytes > CHUNK) this.flushViews();
  }

  end(): void {
    this.flushCodes(0);
    this.flushNumbers(0);
    this.flushText();
    this.flushViews();
  }

  private flushCodes(room: number): void {
    if (this.codeCount) this.emit({ column: 'codes', data: bytesOf(this.codes, this.codeCount) });
    this.codes = new Uint32Array(Math.min(room, CHUNK));
    this.codeCount = 0;
  }

  private flushNumbers(room: number): void {
    const { numbers, numberCount } = this;
    if (numberCount) this.emit({ column: 'numbers', data: bytesOf(numbers, numberCount) });
    this.numbers = new Float64Array(Math.min(room, CHUNK));
    this.numberCount = 0;
  }

  private flushText(): void {
    const text = this.strings.join('');
    // UTF-8 would lose unpaired surrogates.
    const column = /[\u0100-\uffff]/.test(text) ? 'utf16le' : 'latin1';
    if (text) this.emit({ column, data: Buffer.from(text, column) });
    this.strings = [];
    this.characterCount = 0;
  }

  private flushViews(): void {
    if (this.viewBytes) this.emit({ column: 'bytes', data: Buffer.concat(this.views) });
    this.views = [];
    this.viewBytes = 0;
  }
}

export class TapeReader {
  private codes: Uint32Array = new Uint32Array(0);
  private codeAt = 0;
  private numbers: Float64Array = new Float64Array(0);
  private numberAt = 0;
  private characters = '';
  private characterAt = 0;
  private views: Uint8Array = new Uint8Array(0);
  private viewAt = 0;
  private readonly waiting = new Map<string, Chunk[]>();

  /** `digests` receives those of the large buffers. */
  constructor(
    chunks: Chunk[],
    private readonly digests?: Map<object, string>
  ) {
    for (const chunk of chunks.toReversed()) {
      const queue = chunk.column === 'utf16le' ? 'latin1' : chunk.column;
      if (!this.waiting.get(queue)?.push(chunk)) this.waiting.set(queue, [chunk]);
    }
  }

  code(): number {
    if (this.codeAt === this.codes.length) {
      this.codes = new Uint32Array(whole(this.next('codes').data));
      this.codeAt = 0;
    }
    return this.codes[this.codeAt++] as number;
  }

  number(): number {
    if (this.numberAt === this.numbers.length) {
      this.numbers = new Float64Array(whole(this.next('numbers').data));
      this.numberAt = 0;
    }
    return this.numbers[this.numberAt++] as number;
  }

  text(length: number): string {
    if (this.characterAt + length > this.characters.length) {
      const { column, data } = this.next('latin1');
      const bytes = Buffer.from(data.buffer, data.byteOffset, data.length);
      this.characters = bytes.toString(column as BufferEncoding);
      this.characterAt = 0;
    }
    return this.characters.slice(this.characterAt, (this.characterAt += length));
  }

  bytes(): ArrayBuffer {
    const length = this.number();
    if (length >= LARGE_BUFFER) {
      const { data, digest: known } = this.next('buffer');
      const buffer = whole(data);
      if (known) this.digests?.set(buffer, known);
      return buffer;
    }
    if (this.viewAt + length > this.views.length) {
      this.views = this.next('bytes').data;
      this.viewAt = 0;
    }
    return new Uint8Array(this.views.subarray(this.viewAt, (this.viewAt += length))).buffer;
  }

  private next(column: Column): Chunk {
    const chunk = this.waiting.get(column)?.pop();
    if (!chunk) throw new Error('the stored value is incomplete');
    return chunk;
  }
}

/** A buffer of just these bytes, copied only if they are part of a larger one. */
function whole(data: Uint8Array): ArrayBuffer {
  return (data.length === data.buffer.byteLength ? data : new Uint8Array(data))
    .buffer as ArrayBuffer;
}
