import { ABSENT } from '../../src/protocol';

const probe = async (driver, name) => (await driver.call('sync', { probe: [name] })).outside[name];

export const outside = {
  async 'a file that was read counts by its content'(one, code, other) {
    one.write({ 'data/in.txt': 'a' });
    const { reads, writes } = await one.must(code.bind('text', code.read('data/in.txt')));
    const name = 'file:data/in.txt';
    expect(writes).toEqual({});
    one.write({ 'data/in.txt': 'a' });
    expect(await probe(other, name)).toBe(reads[name]);
    one.write({ 'data/in.txt': 'b' });
    expect(await probe(one, name)).not.toBe(reads[name]);
    one.write({ 'data/in.txt': null });
    expect(await probe(one, name)).toBe(ABSENT);
  },

  async 'a file that a cell wrote itself is no read'(one, code) {
    const cell = `${code.write('out.txt', 'x')}\n${code.bind('text', code.read('out.txt'))}`;
    const { reads, writes } = await one.must(cell);
    expect(writes).toEqual({ 'file:out.txt': await probe(one, 'file:out.txt') });
    expect(Object.keys(reads)).not.toContain('file:out.txt');
  },

  async 'listings, existence checks and globs are reads'(one, code) {
    one.write({ 'shelf/a.csv': '1' });
    const cell = code.bind('seen', `[${code.list('shelf')}, ${code.exists('shelf/b.csv')}]`);
    const { reads } = await one.must(cell, { globs: ['glob:shelf/*.csv'] });
    const names = ['dir:shelf', 'exists:shelf/b.csv', 'glob:shelf/*.csv'];
    const changed = async () => {
      const now = (await one.call('sync', { probe: names })).outside;
      return names.filter(name => now[name] !== reads[name]);
    };
    expect(await changed()).toEqual([]);
    one.write({ 'shelf/a.csv': '2' });
    expect(await changed()).toEqual(['glob:shelf/*.csv']);
    one.write({ 'shelf/b.csv': '' });
    expect(await changed()).toEqual(names);
  },

  async 'a local module is a file, and loads again when it has changed'(one, code) {
    for (const number of [1, 22]) {
      const [file, text] = code.module(number);
      one.write({ [file]: text });
      const { reads } = await one.must(code.importModule);
      expect(reads[`file:${file}`]).toBe(await probe(one, `file:${file}`));
      expect(await one.print(code.show('rate()'))).toBe(`[${number}]`);
    }
  },

  async 'an imported package counts by its version'(one, code, other) {
    const [cell, name] = code.importPackage;
    const { reads } = await one.must(cell);
    expect(reads[`package:${name}`]).toBe(await probe(other, `package:${name}`));
    expect(reads[`package:${name}`]).not.toBe(ABSENT);
    expect(await probe(one, 'package:not_installed')).toBe(ABSENT);
  },

  async 'an environment variable is read, written, put back and reset'(one, code) {
    const [name, show] = ['state:env:SHADE', code.show(code.getEnvironment('SHADE'))];
    expect((await one.must(show)).reads[name]).toBe(ABSENT);
    const { reads, writes } = await one.must(code.setEnvironment('SHADE', 'red'));
    expect(Object.keys(reads)).not.toContain(name);
    await one.must(code.setEnvironment('SHADE', 'blue'));
    expect((await one.call('place', { names: writes })).outside).toEqual(writes);
    expect(await one.print(show)).toBe('["red"]');
    await one.call('place', { names: { [name]: null } });
    expect(await one.print(show)).toBe('[null]');
  },

  async 'paths stay relative to the notebook when the working directory moves'(one, code, other) {
    one.write({ 'inner/in.txt': 'a' });
    const { writes } = await one.must(code.changeFolder('inner'));
    const { reads } = await one.must(code.bind('text', code.read('in.txt')));
    expect(Object.keys(reads)).toContain('file:inner/in.txt');
    expect(reads['state:cwd']).toBe(writes['state:cwd']);
    await one.call('place', { names: { 'state:cwd': null } });
    expect(await probe(one, 'state:cwd')).toBe(await probe(other, 'state:cwd'));
  },

  async 'effects that a hit would lose are reported'(one, code) {
    for (const [effect, cell] of Object.entries(code.effects)) {
      expect((await one.must(cell)).effects).toContain(effect);
    }
    expect((await one.must(code.show(1))).effects).toEqual([]);
  }
};
