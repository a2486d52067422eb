/** A connection can lose messages. That must neither hang the queue nor leave a wrong state. */
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import * as languages from '../conformance/languages';
import { Notebook } from './notebook';

describe.each(['python3', 'tslab'])('on %s', kernel => {
  const code = languages[kernel];
  const mark = kernel === 'tslab' ? '// @cacheable' : '# @cacheable';
  let notebook;
  beforeEach(async () => {
    notebook = await Notebook.open(kernel, {
      start: code.bind('xs', '[1]'),
      grow: code.append('xs', 2),
      size: `${mark}\n${code.bind('n', code.size('xs'))}`,
      show: code.show('xs', 'n')
    });
    await notebook.runAll();
  });
  afterEach(() => notebook.close());

  /** Keeps from the client the first `count` messages of a kind that answer an operation. */
  function drop(op, isVictim, count = 1) {
    const { _ws: socket, serverSettings, anyMessage } = notebook.kernel;
    const deliver = socket.onmessage;
    const asked = new Set();
    anyMessage.connect(
      (_, { msg }) => msg.metadata.recell?.op === op && asked.add(msg.header.msg_id)
    );
    return new Promise(dropped => {
      socket.onmessage = event => {
        const message = serverSettings.serializer.deserialize(event.data, socket.protocol);
        if (!asked.has(message.parent_header.msg_id) || !isVictim(message)) return deliver(event);
        if (--count > 0) return;
        socket.onmessage = deliver;
        dropped();
      };
    });
  }

  test.each([
    ['run', 'grow'],
    ['lookup', 'size']
  ])('a reply to %s that is lost with the connection ends the queue', async (op, id) => {
    const dropped = drop(op, ({ channel }) => channel === 'shell');
    const verdicts = Promise.all([notebook.engine.run(id), notebook.engine.run('show')]);
    await dropped;
    await notebook.kernel.reconnect();
    expect(await verdicts).toEqual([{ status: 'skipped' }, { status: 'skipped' }]);
    expect(notebook.warnings).toEqual([expect.stringContaining('answer was lost')]);
    await notebook.engine.runStale();
    await notebook.engine.run('show');
    expect([notebook.printed(['show']), notebook.inState('stale')]).toEqual(['[[1,2],2]', []]);
  });

  test('when the whole end of a run is lost, those behind it in a burst are in doubt too', async () => {
    notebook.edit({ grow: null, size: code.bind('n', code.size('xs')) });
    await notebook.runAll();
    notebook.edit({ start: code.bind('xs', '[5, 6]') });
    let first;
    const isEnd = ({ channel, content, parent_header: { msg_id: id } }) =>
      id === (first ??= id) && (channel === 'shell' || content.execution_state === 'idle');
    void drop('run', isEnd, 2);
    expect((await notebook.runAll())[0]).toEqual({ status: 'skipped' });
    expect(notebook.warnings).toEqual([expect.stringContaining('answer was lost')]);
    expect(notebook.printed()).toBe('[[5,6],2]');

    notebook.edit({ start: code.bind('xs', '[1]') });
    await notebook.engine.runStale();
    expect([notebook.printed(), notebook.inState('stale')]).toEqual(['[[1],1]', []]);
  });

  test('a run whose last message is lost counts, but is not stored', async () => {
    void drop('run', ({ content }) => content.execution_state === 'idle');
    expect(await notebook.engine.run('size', { forced: true })).toMatchObject({ status: 'done' });
    expect([notebook.warnings, notebook.inState('stale')]).toEqual([[], []]);
    expect((await notebook.engine.listEntries()).entries).toEqual([]);
  });

  test('a cell that outlasts a new connection is waited for', async () => {
    const pause = {
      python3: 'await __import__("asyncio").sleep(7)',
      tslab: 'await new Promise(go => setTimeout(go, 7000));'
    };
    notebook.edit({ show: `${code.write('begun', '')}\n${pause[kernel]}\n${code.show('n')}` });
    const verdict = notebook.engine.run('show');
    while (!fs.existsSync(path.join(notebook.folder, 'begun'))) await sleep(20);
    await notebook.kernel.reconnect();
    expect(await verdict).toMatchObject({ status: 'done' });
    expect([notebook.printed(['show']), notebook.warnings]).toEqual(['[2]', []]);
  });
});
