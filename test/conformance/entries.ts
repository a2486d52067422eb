import { idOf } from './driver';

/** Runs and stores a cell in one kernel, and restores it in the other, after the same cells. */
export async function carry(one, other, above, cell) {
  const prepare = async driver => {
    for (const code of above) await driver.must(code);
  };
  await Promise.all([prepare(one), prepare(other)]);
  const ran = await one.must(cell, { query: true });
  expect(await one.save(cell)).toHaveProperty('entry');
  const restored = await other.restore(cell, { query: true });
  expect(restored).toMatchObject({ printed: '', errors: '', outcome: { values: ran.values } });
  expect(restored.outcome.bound.toSorted()).toEqual(ran.bound.toSorted());
  expect(restored.outcome.mutated.toSorted()).toEqual(ran.mutated.toSorted());
  // A greeting hashes everything anew, so it shows whether the restore was as good as its word.
  expect((await other.call('hello')).values).toEqual((await one.call('hello')).values);
  return restored;
}

const lookUp = (driver, cell, copies = []) => driver.call('lookup', { ...idOf(cell), copies });

export const entries = {
  async 'a restore binds the values, takes a prompt number and runs nothing'(one, code, other) {
    const cell = `${code.bind('a', '[1, "two"]')}\n${code.bind('b', '[a, a]')}\n${code.show(1)}`;
    const { count } = await carry(one, other, [], cell);
    const next = await other.must(code.show('b', code.same('b[1]', 'a')));
    expect([next.printed, next.count]).toEqual(['[[[1,"two"],[1,"two"]],true]', count + 1]);
  },

  async 'imports, functions and classes work beside the data'(one, code, other) {
    const [imports, use] = code.importAndUse;
    await carry(one, other, [], [imports, code.box, code.bind('box', code.newBox(4))].join('\n'));
    const shown = await other.print(code.show('whole()', use, 'box.get()', code.isBox('box')));
    expect(shown).toBe('[2,3,4,true]');
  },

  async 'instances belong to the live class'(one, code, other) {
    await carry(one, other, [code.box], code.bind('box', code.newBox('[1]')));
    await other.must(code.patchBox);
    expect(await other.print(code.show('box.get()', code.isBox('box')))).toBe('["patched",true]');
  },

  async 'a restored function sees the live variables'(one, code, other) {
    await carry(one, other, [code.bind('rate', 1)], code.define('f', 'rate * 2'));
    await other.must(code.assign('rate', 5));
    expect(await other.print(code.show('f()'))).toBe('[10]');
  },

  async 'a result shares what it shared with an argument'(one, code, other) {
    const above = [code.bind('a', '[[1], [2]]'), code.bind('alias', 'a')];
    await carry(one, other, above, code.bind('b', '[a[1]]'));
    expect(await other.print(code.show(code.same('b[0]', 'alias[1]')))).toBe('[true]');
  },

  async 'changes in place reach aliases, even of parts that were let go'(one, code, other) {
    const above = [code.bind('a', '[[1], [2]]'), code.bind('inner', 'a[0]')];
    const cell = [code.append('a[0]', 7), code.assign('a[0]', '[3]'), code.append('a', 'a[1]')];
    await carry(one, other, above, cell.join('\n'));
    const shown = await other.print(code.show('a', 'inner', code.same('a[1]', 'a[2]')));
    expect(shown).toBe('[[[3],[2],[2]],[1,7],true]');
  },

  async 'a change through a view reaches the whole array'(one, code, other) {
    await carry(one, other, [code.views], code.assign('part[0]', 1.5));
    expect(await other.print(code.show('whole[2]'))).toBe('[1.5]');
  },

  async 'changing a restored array does not change its entry'(one, code, other) {
    await carry(one, other, [], code.views);
    await other.must(code.assign('part[0]', 1.5));
    expect(await other.print(code.show('whole[2]'))).toBe('[1.5]');
    await other.restore(code.views);
    expect(await other.print(code.show('whole[2] + 0.5'))).toBe('[0.5]');
  },

  async 'removals and states are restored'(one, code, other) {
    const cell = `${code.remove('gone')}\n${code.setEnvironment('TONE', 'low')}`;
    const { outcome } = await carry(one, other, [code.bind('gone', 1)], cell);
    // Python also reports the environment as a whole, which compiled code reads unseen.
    const written = Object.keys(outcome.writes).filter(name => name !== 'state:environment');
    expect(written).toEqual(['state:env:TONE']);
    expect(await other.print(code.show(code.getEnvironment('TONE')))).toBe('["low"]');
  },

  async 'a query through a handle is stored'(one, code, other) {
    const { outcome } = await carry(one, other, [code.handle], code.useHandle);
    expect(outcome).toMatchObject({ bound: ['state'], mutated: [] });
  },

  async 'what cannot be restored is refused by name'(one, code) {
    for (const cell of [code.generator, code.bind('n', code.next)]) {
      await one.must(cell, { query: true });
      const refusal = {
        kind: 'unstorable',
        name: 'numbers',
        type: expect.stringMatching(/generator/i)
      };
      expect(await one.save(cell)).toEqual({ refusal });
    }
  },

  async 'a save heeds `unless` and the limit'(one, code) {
    const refusalWith = async options => {
      await one.must(code.views);
      return (await one.save('limited', options)).refusal;
    };
    expect(await refusalWith({ unless: `${code.size('whole')} > 5` })).toEqual({ kind: 'unless' });
    expect(await refusalWith({ unless: 'missing' })).toMatchObject({ kind: 'unless-failed' });
    expect(await refusalWith({ maxBytes: 5000 })).toEqual({ kind: 'too-large', limit: 5000 });
    expect(await refusalWith({ unless: `${code.size('whole')} < 5` })).toBeUndefined();
  },

  async 'a restore that cannot be done leaves the variables and the count'(one, code) {
    const cell = code.bind('b', code.size('a'));
    await one.must(code.bind('a', '[1]'));
    expect(await one.restore(cell)).toMatchObject({ rejection: 'failed', drift: {} });
    await one.must(cell);
    await one.save(cell);
    const { count } = await one.foreign(`${code.append('a', 2)}\n${code.assign('b', 0)}`);
    expect(await one.restore(cell)).toMatchObject({ rejection: 'failed', drift: { a: {} } });
    expect(await one.must(code.show('b'))).toMatchObject({ printed: '[0]', count: count + 1 });
  },

  async 'a lookup gives entries with their conditions as they are now'(one, code) {
    const cell = code.bind('found', 1);
    await one.must(cell);
    const { entry } = await one.save(cell, { entry: { conditions: { 'exists:flag': 'file' } } });
    const outside = { 'exists:flag': 'absent' };
    expect(await lookUp(one, cell)).toEqual({ entries: [entry], rejected: [], outside });
    const near = await one.call('lookup', { group: entry.group, key: 'ab', copies: [] });
    expect(near).toMatchObject({ entries: [], nearest: entry });
  },

  async 'a lookup restores the newest entry, only if it clearly applies'(one, code) {
    const cell = code.bind('offered', 1);
    await one.must(cell);
    const { entry } = await one.save(cell, { entry: { conditions: { 'exists:stop': 'absent' } } });
    const { count } = await one.must(code.assign('offered', 2));
    const offer = async (since, facts = {}) => {
      const restore = { cell: one.factsOf(cell, facts), source: cell, since };
      return (await one.call('lookup', { ...idOf(cell), copies: [], restore })).restored;
    };
    expect(await offer(entry.created + 1)).toBeUndefined();
    expect(await offer(0, { globs: ['glob:*.csv'] })).toBeUndefined();
    one.write({ stop: '' });
    expect(await offer(0)).toBeUndefined();
    expect(await one.print(code.show('offered'))).toBe('[2]');

    one.write({ stop: null });
    const restored = await offer(entry.created);
    expect(restored).toMatchObject({
      count: count + 2,
      result: { outcome: { bound: ['offered'] } }
    });
    expect(await one.must(code.show('offered'))).toMatchObject({
      printed: '[1]',
      count: count + 3
    });
  },

  async 'an entry comes back from its copy when the folder is lost'(one, code) {
    const cell = code.bind('copied', 1);
    await one.must(cell);
    const { entry, copy } = await one.save(cell);
    one.write({ '.recell_cache': null });
    expect((await lookUp(one, cell)).entries).toEqual([]);
    expect((await lookUp(one, cell, [copy])).entries).toEqual([entry]);
  },

  async 'entries are listed and removed'(one, code) {
    const cell = code.bind('listed', 1);
    await one.call('remove', { entries: 'all' });
    await one.must(cell);
    await one.save(cell);
    expect(await one.call('list')).toMatchObject({ entries: [idOf(cell)] });
    expect(await one.call('remove', { entries: [idOf(cell)] })).toEqual({ removed: 1 });
    expect((await lookUp(one, cell)).entries).toEqual([]);
  }
};
