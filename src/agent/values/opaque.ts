/** Objects whose state lies out of sight. They carry a stamp, beside what can be seen of them. */
import { types } from 'node:util';
import { closureOf, isNative } from './closures';
import { writeVariables } from './functions';
import { internalsOf, scopesIn } from './inspector';
import { noKeys, typeOf, type Kind } from './kind';
import { isObject } from './origins';
import type { Walk } from './walk';

const MOST_OBJECTS = 300;
const MOST_FUNCTIONS = 30;
const MOST_KEYS = 100;

const opaque = (nature: 'handle' | 'iterator'): Kind<object> => ({
  head(value, walk) {
    walk.value(typeOf(value));
    walk.stamp(value, nature);
  },
  body(value, walk) {
    writeVisible(value, walk);
    walk.list(walk.options.behind?.(value) ?? []);
  },
  keys: noKeys
});

export const handle = opaque('handle');
export const iterator = opaque('iterator');

/** One of too many functions, or objects with private fields, to look inside them all. */
export const uninspected: Kind<object> = {
  head(value, walk) {
    walk.stamp(value, 'iterator');
    if (typeof value === 'function') walk.uses(undefined);
  },
  body: (value, walk) => walk.list(walk.options.behind?.(value) ?? []),
  keys: noKeys
};

function writeVisible(value: object, walk: Walk): void {
  const closure = typeof value === 'function' ? walk.closureOf(value) : undefined;
  if (closure?.script.own) {
    walk.functions.push(value);
    walk.value(closure.syntax?.code);
    if (!closure.syntax) walk.uses(undefined);
    return writeVariables(value, closure, walk);
  }
  if (!types.isGeneratorObject(value)) return walk.list(ownFunctionsIn(value, walk));
  const internals = internalsOf(value);
  walk.list([internals['[[GeneratorFunction]]'], internals['[[GeneratorReceiver]]']]);
  walk.list(localsOf(internals));
}

function localsOf(internals: ReturnType<typeof internalsOf>): unknown[] {
  const scopes = scopesIn(internals);
  const own = scopes.slice(0, scopes.findIndex(one => one.description.startsWith('Local')) + 1);
  return own.flatMap(({ object }) => Object.values(object));
}

/** A short search for the user's functions, which a package's wrapper or emitter will call. */
function ownFunctionsIn(start: object, walk: Walk): object[] {
  const found: object[] = [];
  const queue = new Set([start]);
  let inspected = 0;
  for (const at of queue) {
    if (types.isProxy(at) || ArrayBuffer.isView(at) || walk.origins.has(at)) continue;
    const inner: unknown[] = [];
    if (typeof at === 'function') {
      if (++inspected > MOST_FUNCTIONS) continue;
      const { script, captured, bound = [] } = closureOf(at);
      if (script.own && !isNative(at)) found.push(at);
      else inner.push(...bound, ...captured.filter(one => !one.outermost).map(one => one.value));
    } else if (Array.isArray(at)) {
      inner.push(...(at as unknown[]).slice(0, MOST_KEYS));
    } else {
      const keys = Reflect.ownKeys(at).slice(0, MOST_KEYS);
      inner.push(...keys.map((key): unknown => Object.getOwnPropertyDescriptor(at, key)?.value));
    }
    for (const one of inner) if (isObject(one) && queue.size < MOST_OBJECTS) queue.add(one);
  }
  return found;
}
