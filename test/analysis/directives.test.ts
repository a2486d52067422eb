import {
  readDirectives,
  toggleCacheable,
  toggleRefresh,
  type Edit
} from '../../src/analysis/directives';

test.each([
  ['', {}],
  ['.refresh', { refresh: true }],
  ['.refresh=true', { refresh: true }],
  ['.refresh=false', { refresh: false }],
  ['.reset', { reset: true }],
  ['ttl=7d', { ttl: { seconds: 604_800, text: '7d' } }],
  ['ttl=1.5m', { ttl: { seconds: 90, text: '1.5m' } }],
  ['salt=v2 label="größe 2"', { salt: 'v2', label: 'größe 2' }],
  [`files="data/*.csv" files='a b'`, { files: ['data/*.csv', 'a b'] }],
  [`unless="s == \\"#\\" or t == 'a'"`, { unless: `s == "#" or t == 'a'` }],
  ['salt=a  # why', { salt: 'a' }],
  ['salt=a\n# @cacheable .reset', { salt: 'a', reset: true }]
])('the options %j are read', (options, expected) => {
  const { cacheable, problems } = readDirectives(`# @cacheable ${options}\nx = 1`);
  expect(problems).toEqual([]);
  expect(cacheable).toEqual({ reset: false, files: [], ...expected });
});

test.each([
  '// @cacheable',
  '#@cacheable\r\nx',
  '\uFEFF\n  # Loads it.\n\n  # @cacheable\nx',
  '/* a\n b */\n// @cacheable\nx',
  '%%time\n# @cacheable\nx',
  '%%capture out\r\n%%time\r\n# @cacheable\r\nx'
])('%j is marked', source => {
  expect(readDirectives(source)).toMatchObject({ present: true, cacheable: {}, problems: [] });
});

test.each([
  'x = 1\n# @cacheable',
  'x = 1  # @cacheable',
  '"""\n# @cacheable\n"""',
  '/*\n// @cacheable\n*/',
  '# Not @cacheable',
  '# @title Results',
  '# @cache\ndef f(): pass',
  '// @ts-ignore'
])('%j holds no directive', source => {
  expect(readDirectives(source)).toMatchObject({ present: false, problems: [] });
});

test('directives combine', () => {
  expect(readDirectives('# @isolate b, a\n# @isolate \u00B5\n# @manual\n# @uncached')).toEqual({
    present: true,
    isolate: ['a', 'b', '\u03BC'],
    manual: true,
    uncached: true,
    problems: []
  });
});

const OPTIONS = '.refresh, .reset, ttl, salt, files, unless, label';
const DIRECTIVES = '@cacheable, @isolate, @manual, @uncached';

test.each([
  ['@cacheable .refersh', `Unknown option ".refersh" of @cacheable. The options are ${OPTIONS}.`],
  ['@cacheable tll=7d', `Unknown option "tll" of @cacheable. The options are ${OPTIONS}.`],
  ['@cacheable .refresh=yes', '.refresh is true or false, not ".refresh=yes".'],
  ['@cacheable ttl=7', 'ttl is a number and s, m, h or d, as in ttl=7d, not "ttl=7".'],
  ['@cacheable salt=', 'salt needs a value, as in salt=x or salt="x y", not "salt=".'],
  ['@cacheable files="a', 'files needs a value, as in files=x or files="x y", not "files="a".'],
  ['@cacheable salt=a salt=b', 'salt is given twice: keep one.'],
  ['@cachable', `Unknown directive "@cachable". The directives are ${DIRECTIVES}.`],
  ['@Cacheable', `Unknown directive "@Cacheable". The directives are ${DIRECTIVES}.`],
  ['@isolate', '@isolate takes variable names, as in "@isolate a, b".'],
  [
    '@cacheable\n# @isolate a.b',
    '@isolate takes variable names, as in "@isolate a, b", not "a.b".'
  ],
  ['@manual now', '@manual takes no options, but has "now".'],
  ['@cacheable\n# @uncached', '@cacheable and @uncached contradict each other: keep one of them.'],
  [
    '@cacheable\n%%time',
    'A %% magic must be the first line of its cell: put the directive under it.'
  ]
])('%j gets a message, and is not cached', (directive, message) => {
  const { present, cacheable, problems } = readDirectives(`# ${directive}\nx = 1`);
  expect({ present, cacheable, problems }).toEqual({ present: true, problems: [message] });
});

const edited = (source: string, { from, to, insert }: Edit) =>
  source.slice(0, from) + insert + source.slice(to);

test.each([
  ['python', 'x', '# @cacheable\nx'],
  ['python', '', '# @cacheable\n'],
  ['python', '%%time\nx', '%%time\n# @cacheable\nx'],
  ['python', '%%time', '%%time\n# @cacheable\n'],
  ['python', '# a\n# @uncached\nx', '# a\n# @cacheable\nx'],
  ['python', '# @cacheable ttl=1d\n# a\n# @cacheable .reset\nx', '# a\nx'],
  ['typescript', 'x\r\ny', '// @cacheable\r\nx\r\ny'],
  ['typescript', '// @cacheable\r\nx', 'x']
] as const)('toggling @cacheable in %s turns %j into %j', (language, source, expected) => {
  expect(edited(source, toggleCacheable(source, language))).toBe(expected);
});

test.each([
  [false, 'x', '# @cacheable .refresh\nx'],
  [false, '# @cacheable ttl=1d # why', '# @cacheable .refresh ttl=1d # why'],
  [false, '# @cacheable ttl=1d .refresh salt=a', '# @cacheable ttl=1d salt=a'],
  [false, '# @cacheable .refresh=false\r\nx', '# @cacheable .refresh\r\nx'],
  [false, '# @cacheable salt=".refresh"', '# @cacheable .refresh salt=".refresh"'],
  [true, '# @cacheable', '# @cacheable .refresh=false'],
  [true, '# @cacheable .refresh', '# @cacheable .refresh=false'],
  [true, '# @cacheable .refresh=false', '# @cacheable']
])('with refreshDefault %s, toggling .refresh turns %j into %j', (byDefault, source, expected) => {
  expect(edited(source, toggleRefresh(source, 'python', byDefault))).toBe(expected);
});
