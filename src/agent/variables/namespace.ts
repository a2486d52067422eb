/** Where the notebook's variables live: tslab's `exports`, and the globals that cells have made. */
import { isSame, put } from '../outside/settings';
import { internalsOf } from '../values/inspector';
import { notebook } from '../values/origins';
import { GLOBALS } from '../values/walk';

type Bag = Record<string, unknown>;

const LAST_EXPRESSION = /^tsLastExpr\d*$/;

export class Namespace {
  /** The names that were assigned since this was last cleared, even to what they held. */
  readonly assigned = new Set<string>();
  private readonly exported: Bag;
  private readonly given = new Map(Object.entries(Object.getOwnPropertyDescriptors(globalThis)));
  /** Replaced, never changed, so that it behaves as a variable's value. */
  private globals: object = {};

  constructor() {
    const internals = internalsOf(notebook()?.exports ?? {});
    this.exported = internals['[[Target]]'] as Bag;
    const traps = internals['[[Handler]]'] as Required<ProxyHandler<object>>;
    const define = traps.defineProperty.bind(traps);
    traps.defineProperty = (target, key, property) => {
      if (typeof key === 'string' && !LAST_EXPRESSION.test(key)) this.assigned.add(key);
      return define(target, key, property);
    };
  }

  read(): Map<string, unknown> {
    const all = new Map(
      Object.entries(this.exported).filter(
        ([name]) => !LAST_EXPRESSION.test(name) && !name.includes(':')
      )
    );
    const made = this.madeGlobals();
    const isKept = ([key, property]: [string, PropertyDescriptor]) =>
      isSame(property, Object.getOwnPropertyDescriptor(this.globals, key));
    if (made.length !== Reflect.ownKeys(this.globals).length || !made.every(isKept)) {
      this.globals = Object.defineProperties({}, Object.fromEntries(made));
    }
    return made.length > 0 ? all.set(GLOBALS, this.globals) : all;
  }

  get(name: string): unknown {
    return name === GLOBALS ? this.globals : this.exported[name];
  }

  set(name: string, value: unknown): void {
    if (name !== GLOBALS)
      return put(this.exported, name, {
        value,
        writable: true,
        enumerable: true,
        configurable: true
      });
    for (const [key] of this.madeGlobals()) put(globalThis, key, this.given.get(key));
    this.globals = value as object;
    for (const [key, property] of Object.entries(Object.getOwnPropertyDescriptors(value)))
      put(globalThis, key, property);
  }

  delete(name: string): void {
    if (name === GLOBALS) this.set(name, {});
    else put(this.exported, name, undefined);
  }

  /** The globals that loading a package makes come with the package. */
  absorbing<T>(load: () => T): T {
    const before = new Map(this.madeGlobals());
    try {
      return load();
    } finally {
      for (const [key, property] of this.madeGlobals()) {
        if (!isSame(before.get(key), property)) this.given.set(key, property);
      }
    }
  }

  private madeGlobals(): [string, PropertyDescriptor][] {
    const made: [string, PropertyDescriptor][] = [];
    for (const key of Object.getOwnPropertyNames(globalThis)) {
      const was = this.given.get(key);
      // Node loads many of its globals on first use.
      const now = was && 'get' in was ? was : Object.getOwnPropertyDescriptor(globalThis, key);
      if (now && !isSame(was, now)) made.push([key, now]);
    }
    return made;
  }
}
