/** A row as it is stored: a signature, the time at which it was made, and its bytes. */
import { createHmac, timingSafeEqual } from 'node:crypto';
import type { EntryId } from '../../protocol';
import { asBuffer } from './record';
import { pathOf } from './store';

const SIGNATURE_BYTES = 16;
const TIME_BYTES = 6;

export interface Row {
  sealed: Uint8Array;
  created: number;
  data: Uint8Array;
}

export function sealRow(table: EntryId, id: string, data: Uint8Array, secret: Buffer): Buffer {
  const sealed = Buffer.allocUnsafe(SIGNATURE_BYTES + TIME_BYTES + data.length);
  sealed.writeUIntBE(Date.now(), SIGNATURE_BYTES, TIME_BYTES);
  sealed.set(data, SIGNATURE_BYTES + TIME_BYTES);
  sealed.set(sign(table, id, sealed, secret));
  return sealed;
}

export function openRow(
  table: EntryId,
  id: string,
  stored: Uint8Array | undefined,
  secret: Buffer
): Row | undefined {
  if (!stored || stored.length < SIGNATURE_BYTES + TIME_BYTES) return undefined;
  const sealed = asBuffer(stored);
  const signature = sealed.subarray(0, SIGNATURE_BYTES);
  if (!timingSafeEqual(signature, sign(table, id, sealed, secret))) return undefined;
  const created = sealed.readUIntBE(SIGNATURE_BYTES, TIME_BYTES);
  return { sealed, created, data: sealed.subarray(SIGNATURE_BYTES + TIME_BYTES) };
}

const sign = (table: EntryId, id: string, sealed: Buffer, secret: Buffer): Buffer =>
  createHmac('sha256', secret)
    .update(`row ${pathOf(table)} ${id}\n`)
    .update(sealed.subarray(SIGNATURE_BYTES))
    .digest()
    .subarray(0, SIGNATURE_BYTES);
