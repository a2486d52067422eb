/** Own properties. Objects with the same plain properties share a shape, which is written once. */
import type { Decoder } from './decoder';
import type { Walk } from './walk';

type Key = string | symbol;
type Bag = Record<Key, unknown>;

/** Where an object's properties start: one of these, or else a shape's number above them. */
const IRREGULAR = 0;
const NEW_SHAPE = 1;
const FIRST_SHAPE = 2;

const [ENUMERABLE, CONFIGURABLE, WRITABLE, ACCESSOR] = [1, 2, 4, 8];
const MOST_KEYS = 256;
const MOST_SHAPES = 10_000;

interface Branch {
  id?: number;
  next?: Map<Key, Branch>;
}

export class PropertyWriter {
  private readonly root: Branch = {};
  private shapes = 0;
  private readonly values: unknown[] = [];

  constructor(private readonly walk: Walk) {}

  write(owner: object, keys: Key[]): void {
    const { walk, values } = this;
    const shape = this.isPlain(owner, keys) ? this.shapeOf(keys) : undefined;
    if (!shape) return this.writeEach(owner, keys);
    walk.tape.code(shape.id ?? NEW_SHAPE);
    if (shape.id === undefined) {
      shape.id = FIRST_SHAPE + this.shapes++;
      walk.list(keys);
    }
    for (let at = 0; at < keys.length; at++) walk.value(values[at]);
  }

  /** `special` may write a property's value in a way of its own, and then returns true. */
  writeEach(owner: object, keys: Key[], special?: (value: unknown, key: Key) => boolean): void {
    const { walk } = this;
    walk.tape.code(IRREGULAR);
    walk.tape.code(keys.length);
    for (const key of keys) {
      const property = describe(owner, key);
      const accessor = !('value' in property);
      walk.value(key);
      walk.tape.code(
        (property.enumerable ? ENUMERABLE : 0) |
          (property.configurable ? CONFIGURABLE : 0) |
          (property.writable ? WRITABLE : 0) |
          (accessor ? ACCESSOR : 0)
      );
      for (const value of accessor ? [property.get, property.set] : [property.value]) {
        if (!special?.(value, key)) walk.value(value);
      }
    }
    walk.value(Object.isExtensible(owner));
  }

  /** Also gathers the values. */
  private isPlain(owner: object, keys: Key[]): boolean {
    if (keys.length > MOST_KEYS || !Object.isExtensible(owner)) return false;
    for (let at = 0; at < keys.length; at++) {
      const key = keys[at] as Key;
      const property = Object.getOwnPropertyDescriptor(owner, key);
      if (!property?.writable || !property.enumerable || !property.configurable) return false;
      this.values[at] = property.value;
    }
    return true;
  }

  private shapeOf(keys: Key[]): Branch | undefined {
    let branch = this.root;
    for (const key of keys) {
      let next = branch.next?.get(key);
      if (!next && this.shapes >= MOST_SHAPES) return undefined;
      if (!next) (branch.next ??= new Map()).set(key, (next = {}));
      branch = next;
    }
    return branch;
  }
}

type Property = { [K in keyof PropertyDescriptor]: unknown };

const STACK_GETTER = (Object.getOwnPropertyDescriptor(new Error(), 'stack') as Property).get;

function describe(owner: object, key: Key): Property {
  const property: Property = Object.getOwnPropertyDescriptor(owner, key) ?? { value: undefined };
  // From Node 22 on, an error keeps its stack behind an accessor.
  if (!STACK_GETTER || property.get !== STACK_GETTER) return property;
  return { value: (owner as Bag)[key], writable: true, configurable: true };
}

interface Shape {
  keys: Key[];
  /** The prototype that was last found to have none of the keys, so that assigning them is safe. */
  clearOf?: object | null;
}

export class PropertyReader {
  private readonly shapes: Shape[] = [];

  constructor(private readonly decoder: Decoder) {}

  /** `present` lists the properties that an object from before has, to be replaced. */
  read(owner: object, prototype: object | null, present?: Key[]): void {
    const { decoder } = this;
    const code = decoder.tape.code();
    if (code === IRREGULAR) return this.readEach(owner, present);
    const id =
      code === NEW_SHAPE
        ? this.shapes.push({ keys: decoder.list() as Key[] }) - 1
        : code - FIRST_SHAPE;
    const shape = this.shapes[id] as Shape;
    const { keys } = shape;
    if (
      present ||
      (shape.clearOf !== prototype && prototype && keys.some(key => key in prototype))
    ) {
      const plain = { writable: true, enumerable: true, configurable: true };
      return define(
        owner,
        keys.map(key => [key, { ...plain, value: decoder.value() }]),
        present
      );
    }
    shape.clearOf = prototype;
    for (let at = 0; at < keys.length; at++) (owner as Bag)[keys[at] as Key] = decoder.value();
  }

  private readEach(owner: object, present?: Key[]): void {
    const { decoder } = this;
    const properties = Array.from({ length: decoder.tape.code() }, (): [Key, Property] => {
      const key = decoder.value() as Key;
      const flags = decoder.tape.code();
      const common = { enumerable: !!(flags & ENUMERABLE), configurable: !!(flags & CONFIGURABLE) };
      return flags & ACCESSOR
        ? [key, { ...common, get: decoder.value(), set: decoder.value() }]
        : [key, { ...common, writable: !!(flags & WRITABLE), value: decoder.value() }];
    });
    define(owner, properties, present);
    if (!decoder.value()) Object.preventExtensions(owner);
  }
}

/** Leaves the object with these properties, in this order. */
function define(owner: object, properties: [Key, Property][], present: Key[] = []): void {
  let kept = 0;
  for (const key of present) {
    if (key === properties[kept]?.[0]) kept++;
    else Reflect.deleteProperty(owner, key);
  }
  for (const [key, property] of properties) {
    Object.defineProperty(owner, key, property as PropertyDescriptor);
  }
}
