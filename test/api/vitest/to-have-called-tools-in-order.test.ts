import { expect, test } from 'vitest';
import { createNotesServer } from '../../../examples/notes.js';
import { serveCassette } from '../../../src/api/serve-cassette.ts';
import '../../../src/api/vitest/vitest.ts';
import { connected, newFile, search } from '../support.ts';

const made = { calls: ['a', 'b', 'a', 'c'].map((name, n) => ({ name, arguments: { n } })) };

test('others may come between the calls, unless the order is exact', () => {
  expect(made).toHaveCalledToolsInOrder(['b', { name: 'a', arguments: { n: expect.any(Number) } }]);
  expect(made).toHaveCalledToolsInOrder(['a', 'b', 'a', 'c'], { exact: true });
  expect(made).not.toHaveCalledToolsInOrder(['b', 'b']);
  expect({ calls: [] }).toHaveCalledToolsInOrder([], { exact: true });
});

test.each([
  [['c', 'b'], {}, '"b" did not come after "c". The calls were:\n  a {"n":0}\n  b {"n":1}'],
  [['b', { name: 'a', arguments: { n: 0 } }], {}, 'did not come after "b"'],
  [['d'], {}, '"d" was not called'],
  [['a', 'a'], { exact: true }, 'call 2 was not "a"'],
  [['a', 'b'], { exact: true }, '2 more calls came'],
  [[], {}, 'takes a list'],
  [[{ name: 'a', args: {} }], {}, 'takes a list'],
  [['a'], { exactly: true }, 'takes only { exact: true }'],
])('%j with %j fails', (expected, options, message) => {
  expect(() => expect(made).toHaveCalledToolsInOrder(expected, options)).toThrow(message);
});

test('the calls to several servers count in the order in which they were made', async () => {
  const serve = () => serveCassette(newFile(), { server: createNotesServer(), update: true });
  const both = [await serve(), await serve()];
  await (await connected(both[1])).callTool(search);
  await (await connected(both[0])).callTool({ name: 'get_note', arguments: { id: 'none' } });
  await Promise.all(both.map(({ close }) => close()));
  expect(both).toHaveCalledToolsInOrder(['search_notes', 'get_note'], { exact: true });
});
