import { analyse } from '../../src/analysis';

test.each([
  ['python', 'a[0] = b.c.d = e', 'a b'],
  ['python', 'del a[k]; b.n += 1', 'a b'],
  ['python', 'a.append(x); b[k].sort(); c.setdefault(k, []).append(x)', 'a b c'],
  ['python', 'a.dropna(inplace=True); b.dropna(inplace=False); c.dropna()', 'a'],
  ['python', 'random.shuffle(a); next(b); np.add(x, y, out=c)', 'a b c'],
  ['python', 'def f(): a.clear()\nf()', 'a'],
  ['python', 'def f(): a.clear()', ''],
  ['python', 'a = []; a.append(1); np.sort(b); c.copy().sort()', ''],
  ['typescript', 'a[0] = 1; b.n++; delete c.k', 'a b c'],
  ['typescript', 'a.push(x); (b as any).get(k)!.add(x); Object.assign(c, x)', 'a b c'],
  ['typescript', 'const a = [1]; a.push(2); [...b].sort(); c.slice().reverse()', '']
] as const)('in %s, %j plainly changes %j', (language, source, names) => {
  expect(analyse(source, language).changes.join(' ')).toBe(names);
});

test.each([
  ['python', 'model.fit(x)', { model: ['.fit'], x: ['model.fit()'] }],
  ['python', 'train(data[0], n + 1)', { data: ['train()'], train: ['()'] }],
  ['python', 'for row in rows: row.tags.append(1)', { rows: ['[]='] }],
  [
    'python',
    'if on: model.fit()\nelse: rows[0].reset()',
    { model: ['.fit?'], rows: ['[].reset?'] }
  ],
  [
    'typescript',
    'if (model.ready()) rows.forEach(row => row.n++)',
    { model: ['.ready'], rows: ['[]=?'] }
  ],
  ['python', 'print(len(rows), df.head(), sum(xs))', {}],
  ['typescript', 'model.fit(x)', { model: ['.fit'], x: ['model.fit()'] }],
  ['typescript', 'rows.forEach(row => row.n++)', { rows: ['[]='] }],
  ['typescript', 'console.log(rows.map(row => row.n))', {}]
] as const)('in %s, %j might change %j', (language, source, touches) => {
  expect(analyse(source, language).touches).toEqual(touches);
});

test.each([
  ['python', 'np.random.seed(0)', true],
  ['python', "os.environ['A'] = 'b'", true],
  ['python', 'plt.rcParams.update(style)', true],
  ['python', 'pd.options.display.max_rows = 5', true],
  ['python', 'sys.path.append(folder)', true],
  ['python', '%cd data', true],
  ['python', "x = os.environ['A']; seed = 0", false],
  ['python', 'def reset(): random.seed(0)', false],
  ['typescript', "process.env.A = 'b'", true],
  ['typescript', 'process.chdir(folder)', true],
  ['typescript', 'const a = process.env.A', false]
] as const)('in %s, whether %j configures the process is %s', (language, source, expected) => {
  expect(analyse(source, language).configures).toBe(expected);
});

test.each([
  ['python', 'pd.read_csv("a.csv").to_csv("b.csv"); np.save(path, xs)', 'file:b.csv path xs'],
  ['python', 'with open("a.txt", "w") as f, open("b.txt") as g: f.write(text)', 'file:a.txt'],
  ['python', 'Path("a.txt").write_text(text); joblib.dump(model, out)', 'file:a.txt out'],
  ['typescript', 'fs.writeFileSync(`${dir}/a.json`, text); readFileSync(path)', 'file:/a.json'],
  ['typescript', 'await writeFile(path, text)', 'path']
] as const)('in %s, %j appears to write %j', (language, source, files) => {
  expect(analyse(source, language).fileWrites.join(' ')).toBe(files);
});
