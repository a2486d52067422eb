/** Reports the effects of a cell, and its use of the environment and the working directory. */
import childProcess, { type ChildProcess } from 'node:child_process';
import crypto from 'node:crypto';
import dgram from 'node:dgram';
import { subscribe } from 'node:diagnostics_channel';
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import net from 'node:net';
import path from 'node:path';
import timers from 'node:timers';
import timerPromises from 'node:timers/promises';
import type { Effect } from '../../protocol';
import { pathsIn } from './commands';
import { callers, reportEffect, runningCell, tap, CWD, ENVIRONMENT } from './observers';

const EFFECTS: [Effect, object, string][] = [
  ['subprocess', childProcess, 'spawn spawnSync execSync execFile execFileSync fork'],
  ['subprocess', childProcess.ChildProcess.prototype, 'spawn'],
  ['network', net.Socket.prototype, 'connect _writeGeneric'],
  ['network', net.Server.prototype, 'listen'],
  ['network', dgram.Socket.prototype, 'send'],
  ['network', globalThis, 'fetch'],
  ['randomness', crypto, 'randomBytes randomInt randomUUID randomFill randomFillSync'],
  ['randomness', crypto, 'generateKey generateKeySync generateKeyPair generateKeyPairSync'],
  ['randomness', Object.getPrototypeOf(crypto.webcrypto) as object, 'getRandomValues randomUUID'],
  ['randomness', fs, 'mkdtemp mkdtempSync'],
  ['randomness', fs.promises, 'mkdtemp']
];

/** The file name that tslab's cells run under. */
const CELL = 'evalmachine.<anonymous>';

let drewRandom = false;

/** Whether `Math.random` was called since this was last asked. */
export function takeRandomness(): boolean {
  const drew = drewRandom;
  drewRandom = false;
  return drew;
}

export function tapProcess(): void {
  for (const [effect, owner, keys] of EFFECTS) {
    // A new process is given the whole environment, but depends on little of it.
    const hooks = {
      before(values: unknown[]) {
        reportEffect(effect);
        if (owner === childProcess) runningCell()?.named(pathsIn(values));
      },
      opaque: effect === 'subprocess'
    };
    for (const key of keys.split(' ')) tap(owner, key, hooks);
  }
  process.on('worker', () => reportEffect('subprocess'));
  // Small enough to be inlined, since it is called in hot loops.
  const draw = Math.random;
  Math.random = { random: () => ((drewRandom = true), draw()) }.random;
  tapUnfinished();
  tapTimers();
  tapEnvironment();
  syncBuiltinESMExports();
}

/** A package's own timers, such as a pool's, are its business. */
function tapTimers(): void {
  const watch = (isPending: () => boolean): void => {
    const cell = runningCell();
    if (cell && callers(6)[0] === CELL) cell.began('pending timer', isPending);
  };
  for (const key of ['setTimeout', 'setInterval'] as const) {
    tap(timers, key, {
      after: timer => (watch(() => !(timer as { _destroyed: boolean })._destroyed), timer)
    });
    Reflect.set(globalThis, key, timers[key]);
  }
  tap(timerPromises, 'setTimeout', { after: promise => following(promise, watch) });
}

/** A promise that settles as the given one does. */
function following(promise: unknown, watch: (isPending: () => boolean) => void): unknown {
  let pending = true;
  watch(() => pending);
  return (promise as Promise<unknown>).finally(() => (pending = false));
}

function tapUnfinished(): void {
  const began = (what: string) => (isPending: () => boolean) =>
    runningCell()?.began(what, isPending);
  const isRunning = (child: ChildProcess) =>
    child.pid !== undefined && child.exitCode === null && !child.signalCode;
  for (const key of ['spawn', 'execFile', 'fork']) {
    tap(childProcess, key, {
      after: child => (began('subprocess')(() => isRunning(child as ChildProcess)), child)
    });
  }
  tap(globalThis, 'fetch', { after: promise => following(promise, began('pending request')) });
  // Node tells this channel of each request of `http` and `https`.
  subscribe('http.client.request.start', message => {
    const { request } = message as { request: { destroyed: boolean; res?: { complete: boolean } } };
    began('pending request')(() => !request.destroyed && !request.res?.complete);
  });
}

function tapEnvironment(): void {
  const note = (key: string | symbol, access: 'read' | 'write'): void => {
    if (typeof key === 'string' && !(key in Object.prototype))
      runningCell()?.state(ENVIRONMENT + key, access);
  };
  process.env = new Proxy(process.env, {
    get: (env, key): unknown => (note(key, 'read'), Reflect.get(env, key)),
    has: (env, key) => (note(key, 'read'), Reflect.has(env, key)),
    getOwnPropertyDescriptor: (env, key) => (
      note(key, 'read'),
      Reflect.getOwnPropertyDescriptor(env, key)
    ),
    set: (env, key, value) => (note(key, 'write'), Reflect.set(env, key, value)),
    defineProperty: (env, key, property) => (
      note(key, 'write'),
      Reflect.defineProperty(env, key, property)
    ),
    deleteProperty: (env, key) => (note(key, 'write'), Reflect.deleteProperty(env, key))
  });
  tap(process, 'cwd', { before: () => runningCell()?.state(CWD, 'read') });
  tap(process, 'chdir', {
    before([folder]) {
      if (!path.isAbsolute(String(folder))) runningCell()?.state(CWD, 'read');
      runningCell()?.state(CWD, 'write');
    }
  });
}
