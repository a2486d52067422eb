import { createCipheriv, createHash } from 'node:crypto';

/**
 * The fast hash: the AES-GCM tag of the data under a fixed key. It is the quickest 128-bit hash
 * that Node has built in. Accidents do not collide, but the key is public, so an attacker can.
 */
export const HASH = 'gmac';
export const SECURE_HASH = 'sha256';

const KEY = Buffer.from('recell fast hash');
const NONCE = Buffer.alloc(12);
/** Node refuses to hash 2 GB at once. */
const STEP_BYTES = 1 << 28;

export interface Hasher {
  update(data: Uint8Array): void;
  finish(): string;
}

export function createHasher(hash: typeof HASH | typeof SECURE_HASH): Hasher {
  if (hash === SECURE_HASH) {
    const state = createHash('sha256');
    return { update: inSteps(data => state.update(data)), finish: () => state.digest('hex') };
  }
  const cipher = createCipheriv('aes-128-gcm', KEY, NONCE);
  return {
    update: inSteps(data => cipher.setAAD(data)),
    finish() {
      cipher.final();
      return cipher.getAuthTag().toString('hex');
    }
  };
}

const inSteps = (update: (data: Uint8Array) => void) => (data: Uint8Array) => {
  for (let at = 0; at < data.length; at += STEP_BYTES) update(data.subarray(at, at + STEP_BYTES));
};

function hashOnce(hasher: Hasher, data: Uint8Array): string {
  hasher.update(data);
  return hasher.finish();
}

export const digest = (data: Uint8Array): string => hashOnce(createHasher(HASH), data);

export const secureDigest = (data: Uint8Array): string => hashOnce(createHasher(SECURE_HASH), data);
