/** A stored walk: a description in JSON, followed by the chunks of its tape. */
import type { Part as StoredPart } from '../store';
import { Decoder, type DecoderOptions, type Legend } from './decoder';
import type { Address } from './origins';
import type { Chunk, Column } from './tape';
import { Walk, type WalkOptions } from './walk';
import { Sources } from './workshop';

/** Changes whenever the tape does. It belongs in keys. */
export const CODEC = 2;

interface Description<Notes> extends Legend {
  codec: number;
  columns: Column[];
  notes: Notes;
}

export class TooLarge extends Error {}

export class Packer {
  readonly walk: Walk;
  private readonly chunks: Chunk[] = [];
  private readonly sources: Sources;

  constructor(options: Omit<WalkOptions, 'emit'>, room = Infinity) {
    const emit = (chunk: Chunk): void => {
      if ((room -= chunk.data.length) < 0) throw new TooLarge();
      this.chunks.push(chunk);
    };
    this.sources = new Sources(token => !!options.lend?.(token));
    this.walk = new Walk({ ...options, emit }, this.sources);
  }

  finish(notes: unknown): StoredPart[] {
    this.walk.tape.end();
    const description: Description<unknown> = {
      ...this.sources.blueprints,
      codec: CODEC,
      partCount: this.walk.parts.length,
      named: [...this.walk.named.keys()].map(({ address }) => address as Address),
      columns: this.chunks.map(({ column }) => column),
      notes
    };
    const parts = this.chunks.map(({ column, data, digest }) => {
      return { data, digest, raw: column === 'buffer' || column === 'numbers' };
    });
    return [{ data: Buffer.from(JSON.stringify(description)) }, ...parts];
  }
}

/** `open` loads the packages that the values come from. */
export function unpack<Notes>(parts: Uint8Array[], digests: (string | undefined)[] = []) {
  const description = JSON.parse(new TextDecoder().decode(parts[0])) as Description<Notes>;
  if (description.codec !== CODEC) throw new Error('another version of recell stored it');
  const chunks = description.columns.map((column, at) => {
    return { column, data: parts[at + 1] as Uint8Array, digest: digests[at + 1] };
  });
  const open = (options: DecoderOptions) => new Decoder(description, chunks, options);
  return { notes: description.notes, open };
}
