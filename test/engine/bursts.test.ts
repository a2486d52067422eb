/** Quick plain cells are sent together, and nothing but the time may show it. */
import { Notebook } from './notebook';
import * as languages from '../conformance/languages';

const PAUSES = {
  python3: '__import__("time").sleep(1)',
  tslab: 'await new Promise(resolve => setTimeout(resolve, 1000));'
};

describe.each(['python3', 'tslab'])('on %s', kernel => {
  const code = languages[kernel];
  const start = Object.fromEntries([...'abcd'].map(name => [name, code.bind(name, 1)]));
  let notebook, steps;
  afterEach(() => notebook.close());

  /** `steps` gets the place in a burst of each request to run. */
  async function open(cells) {
    notebook = await Notebook.open(kernel, { ...start, ...cells });
    steps = [];
    notebook.kernel.anyMessage.connect((_, { msg, direction }) => {
      if (direction === 'send' && msg.metadata.recell?.op === 'run')
        steps.push(msg.metadata.recell.step);
    });
  }

  afterEach(() => expect(Math.max(...steps)).toBeGreaterThan(0));

  test('cells run once each, in order, and are then tracked as ever', async () => {
    await open({
      list: code.bind('xs', '[a]'),
      append: code.append('xs', 'b'),
      define: code.define('f', 'xs'),
      alias: code.bind('g', '[f]'),
      show: code.show('g[0]()')
    });
    await notebook.runAll();
    expect(notebook.ran).toEqual(notebook.texts.map(({ id }) => id));
    expect([notebook.printed(), notebook.inState('stale')]).toEqual(['[[1,1]]', []]);

    notebook.edit({ append: code.append('xs', 2) });
    await notebook.engine.run('show');
    expect(notebook.printed()).toBe('[[1,2]]');
  });

  test('nothing runs after a failure', async () => {
    await open({ bad: code.fail, after: code.write('after.txt', 'x'), last: code.show('a') });
    const verdicts = await notebook.runAll();
    expect(verdicts.slice(4).map(({ status }) => status)).toEqual(['failed', 'skipped', 'skipped']);
    expect(await notebook.console(code.show(code.exists('after.txt')))).toBe('[false]');
  });

  test('a cell that is deleted while it waits behind a slow one does not run', async () => {
    await open({ slow: PAUSES[kernel], gone: code.assign('a', 2), last: code.show('a') });
    const all = notebook.runAll();
    while (!notebook.ran.includes('d')) await new Promise(resolve => setTimeout(resolve, 10));
    notebook.edit({ gone: null });
    await all;
    expect([notebook.printed(), notebook.inState('stale')]).toEqual(['[1]', []]);
  });

  test('a second Run All has bursts too', async () => {
    await open({ show: code.show('a'), change: code.assign('a', 'a + 1'), last: code.show('a') });
    await notebook.runAll();
    steps.length = 0;
    await notebook.runAll();
    expect([notebook.printed(), notebook.inState('stale')]).toEqual(['[1]\n[2]', []]);
  });

  test('no cell is sent behind one that is known to be slow', async () => {
    await open({ slow: PAUSES[kernel], last: code.show('a') });
    await notebook.runAll();
    expect(steps.slice(0, 6)).toEqual([0, 1, 2, 3, 4, 5]);
    steps.length = 0;
    await notebook.runAll();
    expect([notebook.printed(), steps.at(-1), steps.includes(5)]).toEqual(['[1]', 0, false]);
  });

  async function expectUnseen(bind, change) {
    await open({ bind, show: code.show('late') });
    await notebook.runAll();
    expect(notebook.printed()).toBe('[5]');
    change();
    steps.length = 0;
    expect((await notebook.runAll()).map(({ status }) => status)).toContain('failed');
    expect(notebook.printed()).not.toContain('5');
  }

  test('a cell that moved up does not see what the last Run All left', () =>
    expectUnseen(code.bind('late', 5), () => notebook.move('show', 4)));

  // In tslab, a cell that may bind a new name always declares it.
  if (kernel === 'python3') {
    test('nor does one whose argument is no longer bound', () =>
      expectUnseen('if a == 1: late = 5', () => notebook.edit({ a: 'a = 2' })));
  }

  test('cells that need a rewind are sent one at a time', async () => {
    await open({ show: code.show('a'), change: code.assign('a', 'a + 1') });
    await notebook.runAll();
    const sent = steps.length;
    await Promise.all(['b', 'c', 'd', 'show', 'change'].map(id => notebook.engine.run(id)));
    expect([notebook.printed(), new Set(steps.slice(sent))]).toEqual(['[1]', new Set([0])]);
  });
});
