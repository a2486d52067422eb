import { ANYTHING, testFacts } from './facts';

testFacts('eval and exec of a literal are followed', 'python', [
  ["eval('a + b')", { reads: 'a b eval' }],
  ["exec('x = a\\ny = x')", { reads: 'a exec', defines: 'x y' }],
  ["def f(a): return eval('a + b')\nf(1)", { reads: 'b eval', defines: 'f' }],
  ["eval(text, {'a': a})", { reads: 'a eval text' }]
]);

testFacts('code that can reach any variable is taken to', 'python', [
  ['eval(text)', { reads: 'eval text', readsAll: true }],
  ["eval(f'{name} + 1')", { reads: 'eval name', readsAll: true }],
  ["eval('\\x61')", { reads: 'eval', readsAll: true }],
  ['list(map(eval, texts))', { reads: 'eval list map texts', readsAll: true }],
  ['exec(text)', { reads: 'exec text', ...ANYTHING }],
  ['globals()[name]', { reads: 'globals name', ...ANYTHING }],
  ["'{a}'.format(**locals())", { reads: 'locals', ...ANYTHING }],
  ['vars()', { reads: 'vars', ...ANYTHING }],
  ['typing.get_type_hints(f)', { reads: 'f typing', readsAll: true }],
  ['dir()', { reads: 'dir', readsAll: true }],
  ['sys.modules[__name__].x', { reads: '__name__ sys', ...ANYTHING }],
  ['sys._getframe().f_globals', { reads: 'sys', ...ANYTHING }],
  ['import __main__ as m', { defines: 'm', readsAll: true }],
  ['unittest.main(exit=False)', { reads: 'unittest', ...ANYTHING }],
  ['doctest.testmod()', { reads: 'doctest', ...ANYTHING }],
  ['def f(): return y\neval(text)', { reads: 'eval text y', defines: 'f', readsAll: true }],
  ['from math import *', { definesAny: true }],
  ["sympy.var('x y')", { reads: 'sympy', definesAny: true }]
]);

testFacts('the same words are harmless elsewhere', 'python', [
  ['def f(a): return locals()\nf(1)', { reads: 'locals', defines: 'f' }],
  ['def f(eval): return eval(text)\nf(g)', { reads: 'g text', defines: 'f' }],
  ['vars(options), dir(options)', { reads: 'dir options vars' }],
  ['model.eval()', { reads: 'model' }],
  ['tree.query(points, k=3)', { reads: 'points tree' }],
  ['tree.query([1, 1])', { reads: 'tree' }],
  ['rng.poisson(rate)', { reads: 'rate rng' }]
]);

testFacts('names in the strings that libraries evaluate are read', 'python', [
  ["df.query('a > @low and b in @größen')", { reads: 'df größen low' }],
  ["df.eval(expr='c = a * ' '@k')", { reads: 'df k' }],
  ['df.query(condition)', { reads: 'condition df', readsAll: true }],
  ["df.query(f'{condition} and a')", { reads: 'condition df', readsAll: true }],
  ["pd.eval('df.a + k')", { reads: 'df k pd' }],
  ["smf.ols('y ~ np.log(x) + shift', df)", { reads: 'df np shift smf x y' }],
  ['smf.ols(spec, data=df)', { reads: 'df smf spec', readsAll: true }],
  ["fit(formula='y ~ f(x)')", { reads: 'f fit x y' }],
  ["con.execute('select 1 from sales, shops join towns')", { reads: 'con sales shops towns' }],
  ["timeit.timeit('f(n)', 'from __main__ import f')", { reads: '__main__ f from import n timeit' }]
]);

testFacts("IPython's history cannot be restored", 'python', [
  ['Out[3]', { reads: 'Out', unrestorable: 'Out' }],
  ['_3 + 1', { reads: '_3', unrestorable: '_3' }],
  ['_ + 1', { reads: '_' }],
  ['for __ in xs: f(__)', { reads: 'f xs', mayDefine: '__' }]
]);
