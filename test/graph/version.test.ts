import { constant, rebind } from '../../src/graph/version';

const linkedTo = (...others) => ({
  version: { ...constant('f'), links: new Map(others.map(other => [other, 'shared'])) }
});
const linksIn = scope =>
  Object.fromEntries([...scope].map(([name, { version }]) => [name, [...version.links.keys()]]));

test('a link is known to both of its ends', () => {
  const scope = new Map([['a', linkedTo()]]);
  rebind(scope, new Map([['b', linkedTo('a')]]));
  expect(linksIn(scope)).toEqual({ a: ['b'], b: ['a'] });
});

test('rebinding either end breaks a link, and leaves earlier bindings as they were', () => {
  const scope = new Map();
  rebind(scope, new Map(Object.entries({ a: linkedTo('b'), b: linkedTo('a') })));
  const before = new Map(scope);
  rebind(scope, new Map([['a', linkedTo()]]));
  expect(linksIn(scope)).toEqual({ a: [], b: [] });
  expect(linksIn(before)).toEqual({ a: ['b'], b: ['a'] });
});

test('a link to a name that does not exist is dropped', () => {
  const scope = new Map();
  rebind(scope, new Map([['a', linkedTo('gone')]]));
  expect(linksIn(scope)).toEqual({ a: [] });
});
