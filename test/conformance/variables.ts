import { setTimeout } from 'node:timers/promises';

const fingerprintOf = async (driver, cell, name, facts?) =>
  (await driver.must(cell, facts)).values[name].fingerprint;

const sorted = names => names.toSorted();

export const variables = {
  async 'fingerprints differ for look-alikes, and are equal across processes'(one, code, other) {
    const all = [...code.lookAlikes, '[inner, inner]', '[[0], [0]]'];
    const cell = [code.bind('inner', '[0]'), ...all.map((text, at) => code.bind(`v${at}`, text))];
    const [here, there] = await Promise.all([one, other].map(each => each.must(cell.join('\n'))));
    expect(there.values).toEqual(here.values);
    expect(new Set(all.map((_, at) => here.values[`v${at}`].fingerprint)).size).toBe(all.length);
  },

  async 'each value has its nature'(one, code) {
    const cell = [code.bind('a', '"text"'), code.bind('b', '[1]'), code.define('f', 1)];
    const { values } = await one.must([...cell, code.generator, code.handle].join('\n'));
    const natures = ['a', 'b', 'f', 'link', 'numbers'].map(name => values[name].nature);
    expect(natures).toEqual(['constant', 'data', 'code', 'handle', 'iterator']);
  },

  async 'a function counts by its code, and names the variables that it uses'(one, code) {
    await one.must(code.bind('rate', 1));
    const { values } = await one.must(
      `${code.define('f', 'rate * 2')}\n${code.defineCounter('bump', 'rate')}`
    );
    expect(values.f).toMatchObject({ reaches: ['rate'], binds: [] });
    expect(values.bump).toMatchObject({ reaches: ['rate'], binds: ['rate'] });
    expect((await one.must('bump()')).bound).toEqual(['rate']);
    expect(await fingerprintOf(one, code.define('f', 'rate * 2'), 'f')).toBe(values.f.fingerprint);
    expect(await fingerprintOf(one, code.define('f', 'rate*3'), 'f')).not.toBe(
      values.f.fingerprint
    );
  },

  async 'reading changes nothing'(one, code) {
    await one.must(code.bind('a', '[[1]]'));
    const outcome = await one.must(code.bind('n', code.size('a')));
    expect(outcome).toMatchObject({ bound: ['n'], mutated: [], held: [], drift: {}, effects: [] });
  },

  async 'a change through one variable is found in those linked to it'(one, code, other) {
    const cells = [code.bind('a', '[[1], [2]]'), code.bind('b', '[0, a[1]]')];
    for (const driver of [one, other]) {
      await driver.must(cells[0]);
      expect((await driver.must(cells[1])).held).toEqual(['a']);
    }
    const { values } = await one.call('hello');
    expect(values.a.links).toEqual({ b: other.values.b.links.a });
    expect(values.b.links).toEqual({ a: other.values.b.links.a });
    expect((await one.must(code.append('a[0]', 1))).mutated).toEqual(['a']);
    expect(sorted((await one.must(code.append('b[1]', 1))).mutated)).toEqual(['a', 'b']);
  },

  async 'a link says which parts are shared'(one, code) {
    await one.must(code.bind('a', '[[1], [1]]'));
    const linkTo = async at => (await one.must(code.bind('b', `a[${at}]`))).values.b.links.a;
    expect(await linkTo(0)).not.toBe(await linkTo(1));
  },

  async 'overlapping memory is a link'(one, code) {
    await one.must(code.views);
    expect(sorted((await one.must(code.assign('part[0]', 1))).mutated)).toEqual(['part', 'whole']);
  },

  async 'a patched class changes its instances'(one, code) {
    await one.must(code.box);
    await one.must(code.bind('box', code.newBox(1)));
    expect(sorted((await one.must(code.patchBox)).mutated)).toEqual(['Box', 'box']);
  },

  async 'replacing a part by an equal one is a mutation'(one, code) {
    const before = await fingerprintOf(one, code.bind('a', '[[1]]'), 'a');
    const { mutated, values } = await one.must(code.assign('a[0]', '[1]'));
    expect([mutated, values.a.fingerprint]).toEqual([['a'], before]);
  },

  async 'an object that is changed and then let go counts as mutated'(one, code) {
    await one.must(code.bind('a', '[1]'));
    const outcome = await one.must(`${code.append('a', 2)}\n${code.assign('a', 0)}`);
    expect(outcome).toMatchObject({ bound: ['a'], mutated: ['a'] });
  },

  async 'bindings are observed: equal, conditional, hidden and removed'(one, code) {
    await one.must(`${code.bind('a', 1)}\n${code.bind('n', 1)}`);
    expect((await one.must(code.bind('a', 1))).bound).toEqual(['a']);
    expect((await one.must(code.bindIf('n > 5', 'a'))).bound).toEqual([]);
    expect((await one.must(code.bindIf('n < 5', 'a'))).bound).toEqual(['a']);
    expect((await one.must(code.bindHidden('h'))).bound).toEqual(['h']);
    expect((await one.must(code.remove('h'))).values).toEqual({ h: null });
  },

  async 'an iterator is stamped by how it was made and used'(one, code, other) {
    const made = await fingerprintOf(one, code.generator, 'numbers');
    expect(await fingerprintOf(other, code.generator, 'numbers')).toBe(made);
    const use = code.bind('n', code.next);
    const used = await fingerprintOf(one, use, 'numbers', { query: true });
    expect(used).not.toBe(made);
    expect(await fingerprintOf(other, use, 'numbers', { query: true })).toBe(used);
    expect(await fingerprintOf(one, code.generator, 'numbers', { stamp: 'new' })).not.toBe(made);
  },

  async 'a handle is changed by a plain cell, but not by a query or in isolation'(one, code) {
    await one.must(code.handle);
    expect((await one.must(code.useHandle, { query: true })).mutated).toEqual([]);
    expect((await one.must(code.useHandle, { isolated: ['link'] })).mutated).toEqual([]);
    expect((await one.must(code.useHandle)).mutated).toEqual(['link']);
  },

  async 'a change in the background is drift'(one, code) {
    await one.must(code.bind('a', '[1]'));
    expect((await one.must(code.appendSoon('a'))).effects).toEqual(['background']);
    await setTimeout(600);
    const { drift, mutated } = await one.must(code.bind('n', code.size('a')));
    expect([Object.keys(drift), mutated]).toEqual([['a'], []]);
  },

  async 'an earlier value is put back while it is intact'(one, code) {
    const first = await fingerprintOf(one, code.bind('a', '[1]'), 'a');
    const second = await fingerprintOf(one, code.bind('a', '[2]'), 'a');
    expect((await one.call('place', { names: { a: first } })).values.a.fingerprint).toBe(first);
    expect(await one.print(code.show('a'))).toBe('[[1]]');
    await one.must(code.append('a', 5));
    expect((await one.call('place', { names: { a: first } })).values).toEqual({});
    await one.call('place', { names: { a: second } });
    expect(await one.print(code.show('a'))).toBe('[[2]]');
  },

  async 'a variable that is removed is unknown to later cells'(one, code) {
    await one.must(code.bind('a', 1));
    await one.call('place', { names: { a: null } });
    const { status, errors } = await one.run(code.show('a'));
    expect([status, errors]).toEqual(['error', expect.stringContaining("name 'a'")]);
  }
};
