import { ANYTHING, testFacts } from './facts';

testFacts('shell lines read what they expand', 'python', [
  ['!cat $path {name.upper()} {n + 1:03d}', { reads: 'n name path' }],
  ['!echo $$HOME {{x}}', {}],
  ["!awk '{print $1}' $größe", { reads: 'größe' }],
  ['files = !ls $folder', { reads: 'folder', defines: 'files' }],
  ['!echo a \\\n  $b', { reads: 'b' }],
  ["for f in fs:\n  !rm {f} it's", { reads: 'fs', mayDefine: 'f' }],
  ['def f(a):\n  !echo $a $b\nf(1)', { reads: 'b', defines: 'f' }],
  ['%%bash -s $a --out text\necho $b', { reads: 'a', defines: 'text' }],
  ['!pip install x', { unrestorable: '!pip install' }]
]);

testFacts('what only looks like an escape is Python', 'python', [
  ['x = (a\n  % b\n  != c)', { reads: 'a b c', defines: 'x' }],
  ["x = '''\n!echo $y\n%run z'''", { defines: 'x' }],
  ['time = 1', { defines: 'time' }],
  ['run (x)', { reads: 'run x' }]
]);

testFacts('magics that run Python are followed', 'python', [
  ['%time z = w * 2', { reads: 'w', defines: 'z' }],
  ['z = %time f(w)', { reads: 'f w', defines: 'z' }],
  ['%timeit -n 10 -r3 z = f(w)', { reads: 'f w' }],
  ['%prun -s cumulative f(w)', { reads: 'f w' }],
  ['%%time\n# @cacheable\nz = f(w)', { reads: 'f w', defines: 'z' }],
  ['\r\n%%time\r\nz = w\r\n', { reads: 'w', defines: 'z' }],
  ['%%timeit a = f()\nb = a + c', { reads: 'c f' }],
  ['%%capture --no-stderr out\nz = w', { reads: 'w', defines: 'out', mayDefine: 'z' }],
  ['%%capture\n%%time\n!echo $w', { reads: 'w' }],
  ['time f(w)', { reads: 'f w' }]
]);

testFacts('magics with a body of text read only their line', 'python', [
  ['%%writefile {name}.py\nx = y', { reads: 'name' }],
  ['%%html\n<b>{x}</b>', {}],
  ['%cd $folder', { reads: 'folder' }]
]);

testFacts('magics that change the kernel cannot be restored', 'python', [
  ['%matplotlib inline\nx = 1', { defines: 'x', unrestorable: '%matplotlib' }],
  ['%load_ext autoreload', { unrestorable: '%load_ext' }],
  ['pip install x', { unrestorable: '%pip' }],
  ['df.head?', { reads: 'df', unrestorable: '%pinfo' }],
  [
    'from __future__ import annotations',
    { defines: 'annotations', unrestorable: 'from __future__ import' }
  ]
]);

testFacts('any other magic may do anything', 'python', [
  ['%run $script', { reads: 'script', ...ANYTHING, unrestorable: '%run' }],
  ['%store -r df', { reads: 'df r', ...ANYTHING, unrestorable: '%store' }],
  ['%%R\nplot(x)', { reads: 'plot x', ...ANYTHING, unrestorable: '%%R' }],
  ['%constructor', { ...ANYTHING, unrestorable: '%constructor' }],
  ['%whos', { readsAll: true }],
  [
    'get_ipython().system(c)',
    { reads: 'c get_ipython', ...ANYTHING, unrestorable: 'get_ipython().system' }
  ]
]);
