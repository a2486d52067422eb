export { busy } from './busy';
export { Cache, type CacheOptions, type Limits, type Loaded, type Rejected } from './cache';
export { digest, HASH } from './digest';
export { DiskStore } from './disk';
export { fileDigest } from './file-digest';
export { PostgresStore } from './postgres';
export type { Part } from './record';
export type { Store } from './store';
