/** The same cells in each kernel's language. */

export const python3 = {
  show: (...expressions) => `import json\nprint(json.dumps([${expressions}], separators=",:"))`,
  bind: (name, expression) => `${name} = ${expression}`,
  assign: (name, expression) => `${name} = ${expression}`,
  append: (list, item) => `${list}.append(${item})`,
  same: (a, b) => `${a} is ${b}`,
  size: list => `len(${list})`,
  fail: 'raise ValueError("no")',
  lookAlikes: ['1', '1.0', 'True', '"1"', '[1]', '(1,)', '{"a": 1, "b": 2}', '{"b": 2, "a": 1}'],
  bindIf: (condition, name) => `if ${condition}: ${name} = 1`,
  bindHidden: name => `globals()["${name}"] = 1`,
  remove: name => `del ${name}`,
  define: (name, expression) => `def ${name}(): return ${expression}`,
  defineCounter: (name, counted) => `def ${name}():\n    global ${counted}\n    ${counted} += 1`,
  box: 'class Box:\n    def __init__(self, held): self.held = held\n    def get(self): return self.held',
  newBox: held => `Box(${held})`,
  isBox: name => `isinstance(${name}, Box)`,
  patchBox: 'Box.get = lambda self: "patched"',
  importAndUse: ['import math\ndef whole(): return math.floor(2.5)', 'math.ceil(2.5)'],
  generator: 'numbers = (n for n in range(9))',
  next: 'next(numbers)',
  handle: 'import sqlite3\nlink = sqlite3.connect(":memory:")',
  useHandle: 'state = link.total_changes',
  views: 'import numpy\nwhole = numpy.zeros(50_000)\npart = whole[2:]',
  read: file => `open("${file}").read()`,
  write: (file, text) => `with open("${file}", "w") as out: out.write("${text}")`,
  list: folder => `__import__("os").listdir("${folder}")`,
  exists: file => `__import__("os").path.exists("${file}")`,
  module: number => ['rates.py', `def rate(): return ${number}\n`],
  importModule: 'from rates import rate',
  importPackage: ['import xxhash', 'xxhash'],
  getEnvironment: name => `__import__("os").environ.get("${name}")`,
  setEnvironment: (name, text) => `__import__("os").environ["${name}"] = "${text}"`,
  changeFolder: folder => `__import__("os").chdir("${folder}")`,
  effects: {
    subprocess: 'import subprocess, sys\nsubprocess.run([sys.executable, "-V"])',
    randomness: 'import random\nrandom.random()',
    network:
      'import socket\nwith socket.create_server(("127.0.0.1", 0)) as server:\n    socket.create_connection(server.getsockname()).close()'
  },
  appendSoon: list => `import threading\nthreading.Timer(0.3, ${list}.append, [9]).start()`,
  spin: 'print("go", flush=True)\nwhile True: pass'
};

const fs = "require('fs')";

export const tslab = {
  show: (...expressions) => `console.log(JSON.stringify([${expressions}]));`,
  bind: (name, expression) => `let ${name}: any = ${expression};`,
  assign: (name, expression) => `void (${name} = ${expression});`,
  append: (list, item) => `void ${list}.push(${item});`,
  same: (a, b) => `${a} === ${b}`,
  size: list => `${list}.length`,
  fail: 'throw new Error("no");',
  lookAlikes: ['0', '-0', '0n', '"0"', '[0]', 'new Set([0])', '{ a: 1, b: 2 }', '{ b: 2, a: 1 }'],
  bindIf: (condition, name) => `if (${condition}) ${name} = 1;`,
  bindHidden: name => `void eval('exports.${name} = 1');`,
  remove: name => `void eval('delete exports.${name}');`,
  define: (name, expression) => `function ${name}() { return ${expression}; }`,
  defineCounter: (name, counted) => `function ${name}() { ${counted} += 1; }`,
  box: 'class Box { constructor(public held: any) {} get() { return this.held; } }',
  newBox: held => `new Box(${held})`,
  isBox: name => `${name} instanceof Box`,
  patchBox: 'Box.prototype.get = () => "patched";',
  importAndUse: [
    "import * as path from 'path';\nfunction whole() { return path.extname('a.b').length; }",
    "path.extname('a.bc').length"
  ],
  generator: 'const numbers = (function* () { for (let n = 0; ; n++) yield n; })();',
  next: 'numbers.next().value',
  handle: "const link = require('net').createServer();",
  useHandle: 'const state = link.listening;',
  views: 'const whole = new Float64Array(50_000);\nconst part = whole.subarray(2);',
  read: file => `${fs}.readFileSync("${file}", "utf8")`,
  write: (file, text) => `${fs}.writeFileSync("${file}", "${text}");`,
  list: folder => `${fs}.readdirSync("${folder}")`,
  exists: file => `${fs}.existsSync("${file}")`,
  module: number => ['rates.ts', `export const rate = () => ${number};\n`],
  importModule: "import { rate } from './rates';",
  importPackage: ["const manifest = require('tslab/package.json');", 'tslab'],
  getEnvironment: name => `process.env.${name} ?? null`,
  setEnvironment: (name, text) => `void (process.env.${name} = "${text}");`,
  changeFolder: folder => `process.chdir("${folder}");`,
  effects: {
    subprocess: "void require('child_process').execFileSync(process.execPath, ['-v']);",
    randomness: 'void Math.random();',
    network: `const net = require('net'), server = net.createServer(socket => socket.end());
      await new Promise(done => server.listen(0, '127.0.0.1', done));
      await new Promise(done => net.connect(server.address().port, '127.0.0.1').on('close', done));
      void server.close();`
  },
  appendSoon: list => `void setTimeout(() => ${list}.push(9), 300);`,
  spin: 'console.log("go");\nwhile (true);'
};
