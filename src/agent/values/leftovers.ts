/** What a cell has finished with but still holds: it must not keep the cell from being stored. */
import { typeOf, type Kind } from './kind';

type Facts = Record<string, unknown>;

const CLOSABLE = /^(FileHandle|ReadStream|WriteStream|Interface)$/;
const FACTS = `fd path closed destroyed bytesRead bytesWritten readable readableEnded writable
  writableEnded writableFinished`.split(/\s+/);

/** Stands in for a closed file, stream or line reader. Closing it again does nothing. */
class Closed {
  constructor(readonly type: string) {}
  close(): Promise<void> {
    return Promise.resolve();
  }
  destroy(): this {
    return this;
  }
}

const closed: Kind<object> = {
  bare: true,
  head(value, walk) {
    walk.value(value instanceof Closed ? value.type : typeOf(value));
    walk.list(FACTS.map(key => (value as Facts)[key]));
  },
  create(decoder) {
    const standIn = new Closed(decoder.value() as string);
    const facts = decoder.list().map((fact, at) => [FACTS[at] as string, fact] as const);
    return Object.assign(
      standIn,
      Object.fromEntries(facts.filter(([, fact]) => fact !== undefined))
    );
  }
};

/** A response whose body has been read. */
const response: Kind<Response> = {
  bare: true,
  head(value, walk) {
    const { status, statusText, url, type, redirected, bodyUsed } = value;
    const init = { status, statusText, headers: [...value.headers] };
    walk.value(JSON.stringify([init, { url, type, redirected }, bodyUsed]));
  },
  create(decoder) {
    const [init, facts, bodyUsed] = JSON.parse(decoder.value() as string) as [
      ResponseInit,
      Facts,
      boolean
    ];
    const made = new Response(bodyUsed ? '' : null, init);
    void made.body?.cancel();
    for (const [key, value] of Object.entries(facts)) Object.defineProperty(made, key, { value });
    return made;
  }
};

export const LEFTOVERS = [closed, response];

export const isStandIn = (prototype: object | null): boolean => prototype === Closed.prototype;

/** For an object whose state is otherwise out of sight. */
export function kindOfLeftover(value: object): Kind | undefined {
  const type = typeOf(value);
  if (type === 'Response' && value instanceof Response) {
    return value.status > 0 && (value.bodyUsed || !value.body) ? response : undefined;
  }
  const isClosed = () => (value as Facts).closed === true || (value as Facts).fd === -1;
  return value instanceof Closed || (CLOSABLE.test(type) && isClosed()) ? closed : undefined;
}
