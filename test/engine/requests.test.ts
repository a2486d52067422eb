/** Each round trip costs a frame in a browser, so the usual turns take one. */
import { KernelMessage } from '@jupyterlab/services';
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

  test('a hit below a cell that read a file, until the file changes', async () => {
    const cells = {
      load: code.bind('text', code.read('in.txt')),
      show: `${mark}\n${code.show('text')}`
    };
    notebook = await Notebook.open(kernel, cells, { 'in.txt': 'old' });
    await notebook.runAll();
    expect(await requestsOf(() => notebook.engine.run('show'))).toEqual(['lookup']);
    expect(notebook.hit).toEqual(['show']);

    notebook.write({ 'in.txt': 'new' });
    const sent = await requestsOf(() => notebook.engine.run('show'));
    expect(sent).toEqual(['lookup', 'sync', 'run', 'lookup', 'run', 'save']);
    expect([notebook.hit, notebook.printed()]).toEqual([[], '["new"]']);
  });

  test('a cell that is due only while a file is changed does not run once it is back', async () => {
    const cells = { load: code.bind('text', code.read('in.txt')), show: code.show('text') };
    notebook = await Notebook.open(kernel, cells, { 'in.txt': 'old' });
    await notebook.runAll();
    notebook.write({ 'in.txt': 'new' });
    await notebook.engine.look();
    notebook.write({ 'in.txt': 'old' });
    expect(await requestsOf(() => notebook.engine.run('show'))).toEqual(['sync', 'run']);
  });

  if (kernel !== 'python3') return;
  test.each([
    ['run', ''],
    ['lookup', `${mark}\n`]
  ])('a %s after a message to a widget, unless that changed it', async (op, directive) => {
    notebook = await Notebook.open(kernel, {
      widget: 'import ipywidgets\nslider = ipywidgets.IntSlider(1)\nprint(slider.model_id)',
      twice: 'twice = slider.value * 2',
      show: `${directive}print(twice)`
    });
    await notebook.runAll();
    const slideTo = value => {
      const data = { method: 'update', state: { value } };
      const content = { comm_id: notebook.printed(['widget']), data };
      const session = notebook.kernel.clientId;
      const options = { msgType: 'comm_msg', channel: 'shell', session, content };
      return notebook.kernel.sendShellMessage(KernelMessage.createMessage(options)).done;
    };
    await slideTo(1);
    expect(await requestsOf(() => notebook.engine.run('show'))).toEqual([op]);

    await slideTo(4);
    expect((await requestsOf(() => notebook.engine.run('show'))).slice(0, 2)).toEqual([op, 'sync']);
    expect([notebook.ran, notebook.printed(['show'])]).toEqual([['twice', 'show'], '8']);

    // The widget is not made anew for a cell that only read it.
    await slideTo(5);
    await notebook.engine.run('twice');
    await notebook.engine.run('show');
    expect(notebook.printed(['show'])).toBe('10');
  });
});
