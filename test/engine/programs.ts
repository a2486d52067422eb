/** Random cells that alias, change, rebind and consume a few shared variables. */
import fc from 'fast-check';

const list = fc.constantFrom('a', 'b', 'c');
const small = fc.integer({ min: 1, max: 3 });

const cellsFrom = (templates, directive) =>
  fc
    .tuple(
      fc.array(fc.tuple(fc.constantFrom(...templates), list, list, small), {
        minLength: 1,
        maxLength: 2
      }),
      fc.boolean()
    )
    .map(([lines, cached]) => {
      const code = lines.map(([template, ...parts]) => template(...parts)).join('\n');
      return cached ? `${directive}\n${code}` : code;
    });

export const PROGRAMS = {
  python3: {
    prelude: [
      'import random',
      'random.seed(0)',
      'a, b, c, n = [0], [0], [0], 0',
      'def core(x): return core(x[0]) if isinstance(x[0], list) else x',
      'def f(): return 0',
      'class Box:\n    def __init__(self, held): self.held = held',
      'box = Box([0])',
      'it = (i for i in range(50))',
      'with open("note.txt", "w") as out: out.write("0")'
    ].join('\n'),
    ending: 'print(a, b, c, n, box.held, a is b, core(b) is core(c), isinstance(box, Box))',
    cell: cellsFrom(
      [
        (x, _, k) => `${x} = [${k}]`,
        (x, y) => `${x} = ${y}`,
        (x, y) => `${x} = [${y}]`,
        (x, y, k) => `${x} = ${y} + [${k}]`,
        (x, _, k) => `${x}.append(${k})`,
        (x, _, k) => `${x} += [${k}]`,
        x => `core(${x}).append(n)`,
        (x, y) => `${x}[0] = list(core(${y}))`,
        (_, __, k) => `n += ${k}`,
        x => `n = len(${x})`,
        (x, _, k) => `if n % 2: ${x} = [${k}]`,
        (x, _, k) => `def f(): return len(${x}) + ${k}`,
        x => `def f():\n    ${x}.append(9)\n    return 0`,
        (_, __, k) => `def f():\n    global n\n    n += ${k}\n    return n`,
        () => 'print(f())',
        x => `box = Box(${x})`,
        (_, __, k) => `box.held.append(${k})`,
        (_, __, k) => `it = (i * ${k} for i in range(50))`,
        () => 'n = next(it)',
        (_, __, k) => `random.seed(${k})`,
        () => 'n = random.randrange(100)',
        () => 'with open("note.txt", "w") as out: out.write(str(n))',
        () => 'with open("note.txt") as note: print(note.read())',
        x => `print(${x}, n)`,
        (x, y) => `print(core(${x}) is core(${y}))`
      ],
      '# @cacheable'
    )
  },
  tslab: {
    prelude: [
      "import * as fs from 'fs';",
      'let a: any[] = [0], b: any[] = [0], c: any[] = [0], n = 0;',
      'function core(x: any[]): any[] { return Array.isArray(x[0]) ? core(x[0]) : x; }',
      'function f(): number { return 0; }',
      'class Box { constructor(public held: any[]) {} }',
      'let box = new Box([0]);',
      'function* count(k: number) { for (let i = 0; ; i += k) yield i; }',
      'let it = count(1);',
      "fs.writeFileSync('note.txt', '0');"
    ].join('\n'),
    ending:
      'console.log(JSON.stringify([a, b, c, n, box]), a === b, core(b) === core(c), box instanceof Box);',
    cell: cellsFrom(
      [
        (x, _, k) => `var ${x}: any[] = [${k}];`,
        (x, y) => `void (${x} = ${y});`,
        (x, y) => `void (${x} = [${y}]);`,
        (x, y, k) => `void (${x} = [...${y}, ${k}]);`,
        (x, _, k) => `void ${x}.push(${k});`,
        x => `void core(${x}).push(n);`,
        (x, y) => `void (${x}[0] = [...core(${y})]);`,
        (_, __, k) => `void (n += ${k});`,
        x => `void (n = ${x}.length);`,
        (x, _, k) => `if (n % 2) ${x} = [${k}];`,
        (x, _, k) => `var f = (): number => ${x}.length + ${k};`,
        x => `var f = (): number => ${x}.push(9);`,
        (_, __, k) => `var f = (): number => (n += ${k});`,
        () => 'console.log(f());',
        x => `void (box = new Box(${x}));`,
        (_, __, k) => `void box.held.push(${k});`,
        (_, __, k) => `void (it = count(${k}));`,
        () => 'void (n = Number(it.next().value));',
        () => "fs.writeFileSync('note.txt', String(n));",
        () => "console.log(fs.readFileSync('note.txt', 'utf8'));",
        x => `console.log(JSON.stringify(${x}), n);`,
        (x, y) => `console.log(core(${x}) === core(${y}));`
      ],
      '// @cacheable'
    )
  }
};
