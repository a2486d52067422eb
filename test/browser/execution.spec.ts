/** With recell on, running cells must feel as it does without. */
import { expect, KERNELS, test } from './fixtures';

const LAZY = { metadata: { recell: { mode: 'lazy' } } };

const untilText = (lab, id, text) =>
  expect.poll(async () => (await lab.read('text'))[id]).toContain(text);

/** Keeps from the page the reply and the idle status of a cell's next run, and then reconnects. */
function loseTheEndOf(cellId) {
  const { kernel } = window.panel.sessionContext.session;
  const { _ws: socket, serverSettings } = kernel;
  const deliver = socket.onmessage;
  let request;
  let lost = 0;
  kernel.anyMessage.connect((_, { msg, direction }) => {
    if (direction === 'send' && msg.metadata.cellId === cellId) request ??= msg.header.msg_id;
  });
  socket.onmessage = event => {
    const message = serverSettings.serializer.deserialize(event.data, socket.protocol);
    const isEnd = message.channel === 'shell' || message.content.execution_state === 'idle';
    if (!request || message.parent_header.msg_id !== request || !isEnd) deliver(event);
    else if (++lost === 2) void kernel.reconnect();
  };
}

for (const { kernel, mark, define, print, sleep, hold, fail } of KERNELS) {
  test.describe(kernel, () => {
    test('output streams, queued cells show [*], and prompts count on', async ({ lab }) => {
      const slow = [mark, print('"early"'), hold, print('"late"')].join('\n');
      await lab.create(kernel, { slow, next: `${mark}\n${define('n', 1)}`, last: print('n') });
      const running = lab.runAll();
      await untilText(lab, 'slow', 'early');
      expect((await lab.read('text')).slow).toBe('early');
      await expect((await lab.cell('last')).locator('.jp-InputPrompt')).toHaveText('[*]:');
      lab.release();
      await running;
      expect(await lab.read('count')).toEqual({ slow: 1, next: 2, last: 3 });
      await lab.runAll();
      expect(await lab.read('count')).toEqual({ slow: 4, next: 5, last: 6 });
      expect(await lab.inState('cached')).toEqual(['slow', 'next']);
      expect(await lab.read('text')).toEqual({ slow: 'early\nlate', next: '', last: '1' });
    });

    test('an error stops the rest, unless it is tagged as expected', async ({ lab }) => {
      const expected = { source: fail, metadata: { tags: ['raises-exception'] } };
      await lab.create(kernel, { expected, a: print(1), bad: fail, b: print(2) }, LAZY);
      await lab.runAll();
      await expect
        .poll(() => lab.read('state'))
        .toEqual({ expected: 'error', a: 'fresh', bad: 'error', b: 'stale' });
      expect(await lab.read('count')).toEqual({ expected: 1, a: 2, bad: 3, b: null });
      expect(Object.values(await lab.read('busy'))).not.toContain(true);
      await lab.command('notebook:run-cell', 'b');
      expect((await lab.read('text')).b).toBe('2');
    });

    for (const stop of ['interrupt', 'restart']) {
      test(`${stop}ing empties the queue, and stores nothing`, async ({ lab }) => {
        const stuck = [mark, print('"started"'), sleep(60)].join('\n');
        await lab.create(kernel, { stuck, after: print(1) });
        const running = lab.runAll();
        await untilText(lab, 'stuck', 'started');
        await (stop === 'restart' ? lab.restart() : lab.command('notebook:interrupt-kernel'));
        await running;
        await expect.poll(() => lab.read('busy')).toEqual({ stuck: false, after: false });
        expect((await lab.read('text')).after).toBe('');
        await lab.command('notebook:run-cell', 'after');
        expect((await lab.read('text')).after).toBe('1');
        await lab.command('recell:clear-notebook');
        await expect(lab.notices()).toHaveText('Cleared 0 entries.');
      });
    }

    test('a reply that is lost with the connection does not block later cells', async ({ lab }) => {
      const slow = [sleep(1), define('n', 1)].join('\n');
      await lab.create(kernel, { slow, next: print('n') }, LAZY);
      await lab.page.evaluate(loseTheEndOf, 'slow');
      await lab.runAll();
      await expect(lab.notices()).toContainText('answer was lost');
      await expect.poll(() => lab.read('state')).toEqual({ slow: 'stale', next: 'stale' });
      expect(await lab.read('busy')).toEqual({ slow: false, next: false });
      await lab.command('notebook:run-cell', 'next');
      expect((await lab.read('text')).next).toBe('1');
    });

    test('cells may be moved, deleted and edited while they wait or run', async ({ lab }) => {
      const slow = [print('"early"'), hold, print('"late"')].join('\n');
      await lab.create(
        kernel,
        { slow, moved: print(1), deleted: print(2), edited: print(3) },
        LAZY
      );
      const running = lab.runAll();
      await untilText(lab, 'slow', 'early');
      await lab.edit('edited', print(4));
      await lab.command('notebook:delete-cell', 'deleted');
      await lab.command('notebook:move-cell-down', 'moved');
      await lab.command('notebook:move-cell-down', 'slow');
      lab.release();
      await running;
      await expect
        .poll(() => lab.read('text'))
        .toEqual({ edited: '3', slow: 'early\nlate', moved: '1' });
      await expect.poll(() => lab.inState('stale')).toEqual(['edited']);
      expect(Object.values(await lab.read('busy'))).not.toContain(true);
    });

    test('a notebook with no directive sends the kernel its cells and nothing else', async ({
      lab
    }) => {
      await lab.create(kernel, { a: define('n', 1), b: print('n') });
      await lab.page.evaluate(() => {
        window.sent = [];
        window.panel.sessionContext.session.kernel.anyMessage.connect((_, { msg }) => {
          if (msg.header.msg_type === 'execute_request')
            window.sent.push([msg.content.code, msg.metadata.recell]);
        });
      });
      await lab.runAll();
      expect(await lab.page.evaluate(() => window.sent)).toEqual([
        [define('n', 1), undefined],
        [print('n'), undefined]
      ]);
      expect(await lab.read('state')).toEqual({ a: null, b: null });
    });

    test('with recell off, "Run Stale Cells" runs every cell', async ({ lab }) => {
      await lab.create(kernel, { a: define('n', 1), b: print('n') });
      await lab.command('recell:run-stale');
      expect(await lab.read('text')).toEqual({ a: '', b: '1' });
    });

    test('a mistyped option is named on the cell, which runs uncached', async ({ lab }) => {
      await lab.create(kernel, { cell: `${mark} .refersh\n${print(1)}` });
      await lab.runAll();
      await lab.runAll();
      expect(await lab.read('state')).toEqual({ cell: 'fresh' });
      await expect((await lab.badge('cell')).getByRole('alert')).toContainText(
        /\.refersh.*\.refresh.*ttl/
      );
    });
  });
}

test('input(), tracebacks, history and the namespace are as ever', async ({ lab }) => {
  await lab.create('python3', {
    ask: '# @cacheable\nname = input("Who? ")',
    look: 'print(name, len(In), [n for n in globals() if "recell" in n.lower()])',
    bad: '# @cacheable\nx = 1\n1 / 0'
  });
  const running = lab.runAll();
  await lab.page.locator('.jp-Stdin-input').fill('Ada');
  await lab.page.keyboard.press('Enter');
  await running;
  expect((await lab.read('text')).look).toBe('Ada 3 []');
  const traceback = (await lab.cell('bad')).locator('.jp-OutputArea');
  await expect(traceback).toContainText('Cell In[3], line 3');
  await expect(traceback).not.toContainText('recell');
});

test('"Restart and Run All" hits, and a kernel that dies leaves nothing waiting', async ({
  lab
}) => {
  await lab.create('python3', { n: '# @cacheable\nn = 1', middle: 'pass', out: 'print(n)' });
  await lab.runAll();
  const confirming = async (work, name) => {
    await lab.page.getByRole('dialog').getByRole('button', { name }).click();
    await work;
  };
  const restarted = { n: 'cached', middle: 'fresh', out: 'fresh' };
  await confirming(lab.command('notebook:restart-run-all'), 'Confirm Kernel Restart');
  await expect.poll(() => lab.read('state')).toEqual(restarted);

  await lab.edit('middle', '__import__("os")._exit(1)');
  await confirming(lab.runAll(), /ok|close/i);
  await expect.poll(() => lab.read('busy')).toEqual({ n: false, middle: false, out: false });
  await lab.edit('middle', 'pass');
  await lab.command('recell:run-stale');
  expect(await lab.read('state')).toEqual(restarted);
});

test('a notebook may be closed while its cells run', async ({ lab }) => {
  const [{ hold }] = KERNELS;
  await lab.create('python3', { slow: `print("started")\n${hold}`, next: 'pass' }, LAZY);
  const running = lab.runAll();
  await untilText(lab, 'slow', 'started');
  await lab.page.evaluate(() => window.panel.dispose());
  lab.release();
  await expect(running).resolves.toBeUndefined();
  await expect(lab.notices()).toHaveCount(0);
});

test('a flood of output in tslab neither hangs nor loses lines', async ({ lab }) => {
  await lab.create('tslab', {
    flood: '// @cacheable\nfor (let i = 0; i < 3000; i++) console.log(i);'
  });
  await lab.runAll();
  await lab.runAll();
  expect(await lab.read('state')).toEqual({ flood: 'cached' });
  expect((await lab.read('text')).flood.split('\n')).toHaveLength(3000);
});

test('widgets work, and are not stored', async ({ lab }) => {
  await lab.create('python3', {
    slider: '# @cacheable\nimport ipywidgets\nipywidgets.IntSlider(7)'
  });
  await lab.runAll();
  await expect((await lab.cell('slider')).locator('.widget-readout')).toHaveText('7');
  await expect(await lab.badge('slider')).toContainText('not stored: it shows a widget');
});

test('cells that read a slider follow it when it moves', async ({ lab }) => {
  await lab.create(
    'python3',
    {
      slider: 'import ipywidgets\nslider = ipywidgets.IntSlider(7)\nslider',
      plain: 'print(slider.value)',
      marked: '# @cacheable\nprint(slider.value * 2)'
    },
    LAZY
  );
  const slider = await lab.cell('slider');
  const move = async (key, value) => {
    await slider.locator('.noUi-handle').press(key);
    await expect(slider.locator('.widget-readout')).toHaveText(value);
    await lab.command('notebook:run-cell', 'plain');
    await expect.poll(() => lab.inState('stale')).toEqual(['marked']);
    await lab.command('notebook:run-cell', 'marked');
  };
  await lab.runAll();
  await move('ArrowRight', '8');
  expect(await lab.read('text')).toMatchObject({ plain: '8', marked: '16' });
  await move('ArrowLeft', '7');
  expect(await lab.read('text')).toMatchObject({ plain: '7', marked: '14' });
  expect(await lab.inState('cached')).toEqual(['marked']);
});
