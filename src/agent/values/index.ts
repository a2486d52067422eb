/** Fingerprints and the codec for single values, in any Node process. */
import type { Part as StoredPart } from '../store';
import { closureOf, sourceOf } from './closures';
import { constructorOf } from './functions';
import { hash, hashText } from './hash';
import { builtinNames, notebook } from './origins';
import { Packer, unpack } from './parcel';
import type { Part } from './walk';

export { RECIPE } from './functions';
export { Unsupported } from './kind';
export { CODEC, TooLarge } from './parcel';

/** Covers the variables that functions have captured. Throws `Unsupported`. */
export function fingerprint(value: unknown): string {
  return hash(value).fingerprint;
}

/** Counts the user's functions by their text alone, and what cannot be hashed by its type. */
export function survey(value: unknown): { digest: string; functions: object[]; opaque: object[] } {
  const opaque: object[] = [];
  const stampOf = (part: object): string => (opaque.push(part), '');
  const { fingerprint: digest, walk } = hash(value, { shallow: true, stampOf });
  return { digest, functions: walk.functions, opaque };
}

/** The present values of the variables that a function uses and does not declare. */
export function variablesOf(fn: object): Map<string, unknown> {
  const { captured, globals, syntax } = closureOf(fn);
  const variables = new Map<string, unknown>();
  for (const { name, value } of captured) {
    const inNotebook = value !== undefined && value === notebook()?.exports;
    if (name !== 'exports' || !(syntax?.exported ?? inNotebook)) variables.set(name, value);
    else {
      const exported = Object(value) as Record<string, unknown>;
      for (const key of syntax?.exported ?? Object.keys(exported).sort()) {
        const clashes = !inNotebook || captured.some(other => other.name === key);
        variables.set(clashes ? `exports.${key}` : key, exported[key]);
      }
    }
  }
  for (const name of globals.filter(one => !builtinNames().includes(one))) {
    const property = Object.getOwnPropertyDescriptor(globalThis, name);
    if (property?.enumerable && 'value' in property) variables.set(name, property.value);
  }
  return variables;
}

interface Options {
  /** The classes, functions and symbols in this are stored as references to it. */
  known?: unknown;
}

/** The code in a value, by a label that stays the same while data around it changes. */
function codeIn(known: unknown): Map<string, Part[]> {
  const code = new Map<string, Part[]>();
  for (const part of hash(known, { shallow: true, stampOf: () => '' }).walk.parts) {
    const label = labelOf(part);
    if (label && !code.get(label)?.push(part)) code.set(label, [part]);
  }
  return code;
}

function labelOf(part: Part): string | undefined {
  if (typeof part === 'symbol') return part.toString();
  const owner = typeof part === 'function' ? part : constructorOf(part);
  return owner && hashText(typeof part, closureOf(owner).syntax?.code ?? sourceOf(owner));
}

/** Large buffers are parts of their own, and are not copied. Throws `Unsupported`. */
export const encode = (value: unknown, options?: Options): Uint8Array[] =>
  encodeParts(value, options).map(({ data }) => data);

/** As `encode`, with what the store needs to know of each part. Throws `TooLarge` beyond `room`. */
export function encodeParts(
  value: unknown,
  { known, room }: Options & { room?: number } = {}
): StoredPart[] {
  let code: Map<string, Part[]> | undefined;
  const lend = (part: Part): [string, number] | undefined => {
    const label = known === undefined ? undefined : labelOf(part);
    const position = label ? ((code ??= codeIn(known)).get(label)?.indexOf(part) ?? -1) : -1;
    return label && position >= 0 ? [label, position] : undefined;
  };
  const packer = new Packer({ lend }, room);
  packer.walk.root(value);
  return packer.finish(null);
}

/** The value keeps the memory of the parts. */
export function decode(parts: Uint8Array[], { known }: Options = {}): unknown {
  let code: Map<string, Part[]> | undefined;
  const borrow = (label: string, position: number) =>
    (code ??= codeIn(known)).get(label)?.[position];
  return unpack(parts).open({ borrow }).root();
}
