import { OutputCollector } from '../../src/engine/outputs';

function collect(...messages) {
  const collector = new OutputCollector();
  for (const [type, content] of messages) collector.add({ header: { msg_type: type }, content });
  return collector;
}
const stream = (text, name = 'stdout') => ['stream', { name, text }];
const shown = (type, text, id) => [
  type,
  { data: { 'text/plain': text }, transient: { display_id: id } }
];
const texts = ({ outputs }) => outputs.map(output => output.text ?? output.data['text/plain']);

test('adjacent text of one stream is one output', () => {
  expect(texts(collect(stream('a'), stream('b'), stream('c', 'stderr')))).toEqual(['ab', 'c']);
});

test('a clear that waits takes effect with the next output', () => {
  const waiting = [stream('old'), ['clear_output', { wait: true }]];
  expect(texts(collect(...waiting))).toEqual(['old']);
  expect(texts(collect(...waiting, stream('new')))).toEqual(['new']);
  expect(texts(collect(stream('old'), ['clear_output', { wait: false }]))).toEqual([]);
});

test('a display ends as its last update', () => {
  const collector = collect(
    shown('display_data', '0%', 'x'),
    shown('update_display_data', '100%', 'x')
  );
  expect([texts(collector), collector.flaw]).toEqual([['100%'], undefined]);
});

test.each([
  ['updates-display', shown('update_display_data', '100%', 'elsewhere')],
  ['incomplete', stream('IOPub data rate exceeded.\n', 'stderr')],
  ['widget', ['display_data', { data: { 'application/vnd.jupyter.widget-view+json': {} } }]]
])('outputs that a hit could not replay are flawed: %s', (kind, message) => {
  expect(collect(message).flaw).toEqual({ kind });
});
