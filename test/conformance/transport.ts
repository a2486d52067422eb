import fs from 'node:fs';
import path from 'node:path';
import { KernelMessage } from '@jupyterlab/services';
import { NUDGE, PROTOCOL_VERSION } from '../../src/protocol';

export const transport = {
  async 'the first cell gets the first prompt number, and finds no variable'(one, code) {
    expect(one.greeting.values).toEqual({});
    expect((await one.must(code.bind('a', 1))).count).toBe(1);
  },

  'the greeting names the protocol, the process, the runtime and the folder'(one, _, other) {
    const folder = path.join(fs.realpathSync(one.folder), '.recell_cache');
    const { runtime } = other.greeting;
    expect(one.greeting).toMatchObject({ protocol: PROTOCOL_VERSION, runtime, folder });
    expect(one.greeting.session).not.toBe(other.greeting.session);
  },

  async 'installing again keeps the first agent, and no operation takes a number'(one, code) {
    const { count, values } = await one.must(code.bind('a', 1));
    const again = await one.agent.install(one.adapter);
    expect(again).toEqual({ ...one.greeting, values });
    await one.call('list');
    expect((await one.must(code.bind('b', 1))).count).toBe(count + 1);
  },

  async 'a failed cell has an outcome, and aborts nothing after it'(one, code) {
    const failed = await one.run(`${code.bind('early', '[1]')}\n${code.fail}`);
    expect(failed).toMatchObject({ status: 'error', bound: ['early'] });
    expect(await one.call('sync', { probe: [] })).toEqual({ values: {}, outside: {} });
    expect((await one.must(code.bind('a', 1))).count).toBe(failed.count + 1);
  },

  async 'an interrupt ends the cell and leaves the agent working'(one, code) {
    const onMessage = (_, { content }) => content.text?.startsWith('go') && one.kernel.interrupt();
    one.kernel.iopubMessage.connect(onMessage);
    const { status } = await one.run(code.spin);
    one.kernel.iopubMessage.disconnect(onMessage);
    expect(status).toBe('error');
    expect((await one.must(code.bind('a', 1))).bound).toEqual(['a']);
  },

  async 'a nudge gets no answer of any kind'(one) {
    const parents = [];
    const onMessage = (_, { msg }) => parents.push(msg.parent_header.msg_id);
    const [channel, session] = ['shell', one.kernel.clientId];
    const nudge = { msgId: `${NUDGE}-1`, msgType: 'is_complete_request', content: { code: '' } };
    one.kernel.anyMessage.connect(onMessage);
    one.kernel.sendShellMessage(KernelMessage.createMessage({ ...nudge, channel, session }));
    await one.must('');
    one.kernel.anyMessage.disconnect(onMessage);
    expect(parents).not.toContain(nudge.msgId);
  },

  async 'a burst goes on until a cell fails, writes, or reaches beyond its arguments'(one, code) {
    const second = async (first, next, facts = {}) => {
      await one.run(first);
      return (await one.send(next, { step: 1 }, facts)).status;
    };
    await one.must(code.bind('a', 1));
    await one.must(code.define('f', 'a'));
    expect(await second('', 'f()')).toBe('ok');
    expect(await second('', 'f()', { args: ['f'] })).toBe('aborted');
    expect(await second(code.fail, 'f()')).toBe('aborted');
    expect(await second(code.write('burst.txt', 'x'), 'f()')).toBe('aborted');
  },

  async 'an unknown operation is an error in the reply'(one) {
    await expect(one.call('dance')).rejects.toThrow('dance');
  },

  async 'a long request arrives in parts'(one, code) {
    const [cell, outputs] = [code.bind('long', 1), JSON.stringify(['😀'.repeat(800_000)])];
    await one.must(cell);
    await one.save(cell, { outputs });
    expect((await one.restore(cell)).outputs === outputs).toBe(true);
  },

  async 'what foreign code did is found before the next answer'(one, code) {
    await one.must(`${code.bind('a', '[1]')}\n${code.bind('b', '[2]')}`);
    await one.foreign(`${code.append('a', 2)}\n${code.bind('c', 3)}`);
    const { values } = await one.call('sync', { probe: [] });
    expect(Object.keys(values).sort()).toEqual(['a', 'c']);
  }
};
