/** An entry's record: a header line, a manifest line and the small parts. See docs/storage.md. */
import { createHash, createHmac, timingSafeEqual } from 'node:crypto';
import type { Entry, EntryId, Rejection } from '../../protocol';
import { digest, HASH, SECURE_HASH, secureDigest } from './digest';
import { pathOf } from './store';

export const FORMAT = 1;
export const MOST_RECORD_BYTES = 1 << 26;
export const PART_NAME = /^[a-z0-9]{1,16}-[0-9a-f]{32,64}$/;

const HEADER = /^recell ([1-9]\d{0,5})\b(?: ([0-9a-f]{64}) ([0-9a-f]{16})\n)?/;
const MOST_HEADER_BYTES = 96;
const SMALL_PART_BYTES = 1 << 15;
const MOST_INLINE_BYTES = 1 << 20;
const NEWLINE = 10;

export interface Part {
  data: Uint8Array;
  /** Plain numbers or bytes, which cannot make code run. They get the fast hash. */
  raw?: boolean;
  /** For a raw part: `digest(data)`, if it is known. */
  digest?: string;
}

export interface Manifest {
  entry: Entry;
  /** A part with no name lies in the record. */
  parts: { bytes: number; name?: string }[];
}

export interface Opened extends Manifest {
  record: Buffer;
  inline: Buffer;
}

/** What can be told of a record without the secret. Fit for tidying, never for a hit. */
export interface Glance {
  newer: boolean;
  /** Names this record among those that hold a part. */
  holder?: string;
  manifest?: Manifest;
}

export const asBuffer = (data: Uint8Array): Buffer =>
  Buffer.from(data.buffer, data.byteOffset, data.length);

export function seal(
  entry: Entry,
  parts: Part[],
  secret: Buffer
): { record: Buffer; named: Map<string, Uint8Array> } {
  const named = new Map<string, Uint8Array>();
  const inline: Uint8Array[] = [];
  let room = MOST_INLINE_BYTES;
  const described = parts.map(part => {
    const bytes = part.data.length;
    if (bytes < SMALL_PART_BYTES && bytes <= room) {
      room -= bytes;
      inline.push(part.data);
      return { bytes };
    }
    const name = nameOf(part);
    named.set(name, part.data);
    return { bytes, name };
  });
  const manifest = Buffer.from(`${JSON.stringify({ entry, parts: described })}\n`);
  const body = Buffer.concat([manifest, ...inline]);
  const signature = sign(body, secret).toString('hex');
  const header = `recell ${FORMAT} ${signature} ${checksum(signature, body)}\n`;
  return { record: Buffer.concat([Buffer.from(header), body]), named };
}

/** Verifies a record before it parses any of it. With an id, the record must be that entry's. */
export function open(data: Uint8Array, secret: Buffer, id?: EntryId): Opened | Rejection {
  const record = asBuffer(data);
  const { version, signature, check, body } = split(record);
  if (version > FORMAT) return 'newer';
  if (!signature) return 'damaged';
  if (!timingSafeEqual(sign(body, secret), Buffer.from(signature, 'hex'))) {
    return checksum(signature, body) === check ? 'foreign' : 'damaged';
  }
  const manifest = parseManifest(body);
  if (!manifest || (id && pathOf(manifest.entry) !== pathOf(id))) return 'damaged';
  const inline = body.subarray(body.indexOf(NEWLINE) + 1);
  return { entry: manifest.entry, parts: manifest.parts, record, inline };
}

export function glance(data: Uint8Array): Glance {
  const { version, check, body } = split(asBuffer(data));
  return { newer: version > FORMAT, holder: check, manifest: parseManifest(body) };
}

export const namesOf = (manifest?: Manifest): string[] => [
  ...new Set(manifest?.parts.flatMap(part => part.name ?? []))
];

const nameOf = ({ data, raw, digest: known }: Part): string =>
  raw ? `${HASH}-${known ?? digest(data)}` : `${SECURE_HASH}-${secureDigest(data)}`;

const sign = (body: Buffer, secret: Buffer): Buffer =>
  createHmac('sha256', secret).update(body).digest();

/** Needs no secret, and so tells a damaged record from someone else's. */
const checksum = (signature: string, body: Buffer): string =>
  createHash('sha256').update(signature).update(body).digest('hex').slice(0, 16);

function split(record: Buffer) {
  const [header = '', version = 0, signature, check] =
    HEADER.exec(record.toString('latin1', 0, MOST_HEADER_BYTES)) ?? [];
  return { version: Number(version), signature, check, body: record.subarray(header.length) };
}

function parseManifest(body: Buffer): Manifest | undefined {
  try {
    const manifest = JSON.parse(body.toString('utf8', 0, body.indexOf(NEWLINE))) as Manifest;
    const { kind, label, owner, seconds, created, bytes } = manifest.entry;
    const sound =
      [kind, label, owner.source, owner.name].every(text => typeof text === 'string') &&
      [seconds, created, bytes].every(Number.isFinite) &&
      manifest.parts.every(
        ({ bytes, name }) =>
          Number.isSafeInteger(bytes) &&
          (name === undefined || (typeof name === 'string' && PART_NAME.test(name)))
      );
    return sound ? manifest : undefined;
  } catch {
    return undefined;
  }
}
