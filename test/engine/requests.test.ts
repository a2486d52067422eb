/** Each round trip costs a frame in a browser, so the usual turns take one. */
import * as languages from '../conformance/languages';
import { Notebook } from './notebook';

describe.each(['python3', 'tslab'])('on %s', kernel => {
  const code = languages[kernel];
  const mark = kernel === 'tslab' ? '// @cacheable' : '# @cacheable';
  let notebook;
  afterEach(() => notebook.close());

  async function requestsOf(work) {
    const sent = [];
    const note = (_, { msg, direction }) => {
      if (direction === 'send' && msg.metadata.recell) sent.push(msg.metadata.recell.op);
    };
    notebook.forget();
    notebook.kernel.anyMessage.connect(note);
    await work();
    notebook.kernel.anyMessage.disconnect(note);
    return sent;
  }

  test('a hit, and a cell known to be too quick to store', async () => {
    notebook = await Notebook.open(kernel, {
      marked: `${mark}\n${code.bind('v', 1)}`,
      quick: code.show('v')
    });
    notebook.config.cacheAll = true;
    // A busy machine can make any cell slow.
    do await notebook.engine.run('quick', { forced: true });
    while (!notebook.why('quick').includes('as quick'));
    await notebook.restart();
    await notebook.engine.look();
    const sent = await requestsOf(() => notebook.runAll());
    expect([sent.slice(0, 2), notebook.hit]).toEqual([['lookup', 'run'], ['marked']]);
    expect(notebook.printed()).toBe('[1]');
  });

  test('a plain cell below one that read a file, until the file changes', async () => {
    const cells = { load: code.bind('text', code.read('in.txt')), show: code.show('text') };
    notebook = await Notebook.open(kernel, cells, { 'in.txt': 'old' });
    await notebook.runAll();
    expect(await requestsOf(() => notebook.engine.run('show'))).toEqual(['run']);

    notebook.write({ 'in.txt': 'new' });
    const sent = await requestsOf(() => notebook.engine.run('show'));
    expect(sent).toEqual(['run', 'sync', 'run', 'run']);
    expect([notebook.ran, notebook.printed()]).toEqual([['load', 'show'], '["new"]']);
  });
});
