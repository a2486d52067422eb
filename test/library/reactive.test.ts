import {
  asNormalFunc,
  isolate,
  observe,
  reactFunc,
  reactive,
  reactiveValues
} from '../../src/library';

describe('reactive expressions', () => {
  test('an expression is lazy, and runs again only after an input that it read changes', () => {
    const values = reactiveValues({ x: 1, y: NaN });
    const compute = jest.fn(() => values.x * 2);
    const double = reactive(compute, { label: 'double' });
    expect([double.label, compute.mock.calls.length]).toEqual(['double', 0]);
    expect([double(), double()]).toEqual([2, 2]);
    values.y = 5;
    values.x = 1;
    expect([double(), compute.mock.calls.length]).toEqual([2, 1]);
    values.x = 4;
    expect([double(), compute.mock.calls.length]).toEqual([8, 2]);
  });

  test('an observer sees each change once through a diamond, until it is stopped', () => {
    const values = reactiveValues({ x: 1 });
    const [left, right] = [reactive(() => values.x + 1), reactive(() => values.x * 10)];
    const seen = [];
    const stop = observe(() => seen.push(left() + right()));
    values.x = 2;
    stop();
    values.x = 3;
    expect(seen).toEqual([12, 23]);
  });

  test('an isolated read is no dependency', () => {
    const values = reactiveValues({ x: 1, y: 1 });
    const sum = reactive(() => values.x + isolate(() => values.y));
    expect(sum()).toBe(2);
    values.y = 10;
    expect(sum()).toBe(2);
    values.x = 2;
    expect(sum()).toBe(12);
  });

  test('properties can be added and deleted', () => {
    const values = reactiveValues();
    const [text, late] = [reactive(() => JSON.stringify(values)), reactive(() => values.late)];
    expect([text(), late()]).toEqual(['{}', undefined]);
    values.late = 1;
    expect([text(), late()]).toEqual(['{"late":1}', 1]);
    delete values.late;
    expect([text(), late()]).toEqual(['{}', undefined]);
  });

  test('a cycle is named by its labels, and works again once it is broken', () => {
    const values = reactiveValues({ loops: true });
    const a = reactive(() => (values.loops ? b() : 1), 'a');
    const b = reactive(() => a() + 1, 'b');
    expect(a).toThrow('cycle: a -> b -> a');
    values.loops = false;
    expect([b(), a()]).toEqual([2, 1]);
  });

  test('an observer that catches an error still follows the inputs behind it', () => {
    const values = reactiveValues({ text: '{' });
    const parsed = reactive(() => JSON.parse(values.text));
    const seen = [];
    observe(() => {
      try {
        seen.push(parsed());
      } catch {
        seen.push('error');
      }
    });
    values.text = '1';
    values.text = '2';
    expect(seen).toEqual(['error', 1, 2]);
  });
});

describe('reactFunc', () => {
  function example() {
    const ran = [];
    const f = reactFunc(
      { x: 1, y: 2 },
      {
        a: ({ x }) => (ran.push('a'), x + 1),
        b: ({ y }) => (ran.push('b'), y + 1),
        answer: ({ a, b }) => (ran.push('answer'), a + b)
      }
    );
    return { f, call: (func, args) => [func(args), ...ran.splice(0)] };
  }

  test('only the steps whose inputs changed run again', () => {
    const { f, call } = example();
    expect(call(f, { x: 6, y: 9 })).toEqual([17, 'a', 'b', 'answer']);
    expect(call(f, { x: 6, y: 9 })).toEqual([17]);
    expect(call(f, { x: 6, y: 7 })).toEqual([15, 'b', 'answer']);
    expect(call(f, { y: 7 })).toEqual([10, 'a', 'answer']);
  });

  test('an array counts by its content', () => {
    let runs = 0;
    const size = reactFunc({ items: [] }, { answer: ({ items }) => `${items.length}:${++runs}` });
    const items = [1];
    expect([size({ items }), size({ items: [1] })]).toEqual(['1:1', '1:1']);
    items.push(2);
    expect(size({ items })).toBe('2:2');
  });

  test('the plain twin runs every step each time and leaves the original alone', () => {
    const { f, call } = example();
    call(f, undefined);
    expect(call(asNormalFunc(f), { x: 6, y: 9 })).toEqual([17, 'a', 'b', 'answer']);
    expect(call(asNormalFunc(f), { x: 6, y: 9 })).toEqual([17, 'a', 'b', 'answer']);
    expect(call(f, undefined)).toEqual([5]);
  });

  test('mistakes get errors that name them', () => {
    const { f } = example();
    expect(() => reactFunc({ x: 1 }, { x: () => 1 })).toThrow('"x" is both an argument and a step');
    expect(reactFunc({}, { a: ({ b }) => b, b: ({ a }) => a })).toThrow('cycle: b -> a -> b');
    expect(reactFunc({}, { a: ({ z }) => z })).toThrow('"z" is neither');
    expect(() => f({ z: 1 })).toThrow('"z" is not among { x, y }');
    expect(() => f(6, 9)).toThrow('by name');
    expect(() => asNormalFunc(() => 1)).toThrow('reactFunc');
  });
});
