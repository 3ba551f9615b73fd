import { expect, test } from 'vitest';
import { TOOLS } from '../../src/protocol/era.ts';
import { OpenListings, readPages } from '../../src/protocol/pages.ts';

const page = (names, nextCursor?) => ({ tools: [...names].map((name) => ({ name })), nextCursor });
const namesIn = ({ items }) => items.map(({ name }) => name).join('');
/** Reads pages by their cursors, the first under `start`. */
const read = (pages) => readPages(TOOLS, async (cursor) => pages[cursor ?? 'start']);

test('every page is read, also behind an empty cursor or an empty page', async () => {
  const pages = await read({ start: page('ab', ''), '': page('', 'x'), x: page('c') });
  expect([namesIn(pages), pages.cursor, pages.problem]).toEqual(['abc', undefined, undefined]);
});

test.each([
  ['repeats the only page', { start: page('ab', ''), '': page('ab', '') }, 'ab'],
  ['repeats it in another order', { start: page('ab', ''), '': page('ba', '') }, 'ab'],
  ['gives an empty page', { start: page('ab', ''), '': page('', '') }, 'ab'],
  ['starts over', { start: page('a', 'x'), x: page('b', ''), '': page('a', 'x') }, 'ab'],
  ['is refused', { start: page('ab', '') }, 'ab'],
  ['has no items at all', { start: page('', ''), '': page('', '') }, ''],
])('an empty cursor is the end, with a warning, if the server %s', async (_, given, names) => {
  const pages = await read(given);
  expect([namesIn(pages), pages.cursor, pages.problem]).toEqual([names, undefined, undefined]);
  expect(pages.warning).toBe(
    'tools/list ends with an empty nextCursor, which leads to no new page; the server should leave it out',
  );
});

test('an empty cursor that comes again with new items is a loop', async () => {
  const { problem } = await read({ start: page('a', ''), '': page('b', '') });
  expect(problem).toBe('tools/list never ends: the server gave the cursor "" twice');
});

test('a listing that never ends is a problem', async () => {
  let count = 0;
  const sameCursor = await readPages(TOOLS, async () => page([`t${count++}`], 'x'));
  const newCursors = await readPages(TOOLS, async () => page('', `${count++}`));
  expect(sameCursor.problem).toBe('tools/list never ends: the server gave the cursor "x" twice');
  expect(newCursors.problem).toBe('tools/list never ends: it has over 10000 pages');
});

test('recorded pages join the reading that waits on their cursor, past a page that failed', () => {
  const open = new OpenListings();
  const add = (cursor, result, value?) => open.add(TOOLS, { method: TOOLS.method, params: { cursor } }, result, value);
  add(undefined, page('a', '1'), 'one');
  add(undefined, page('x', '2'), 'two');
  expect(add('1', undefined)).toBeUndefined();
  expect(add('9', page('z'))).toBeUndefined();
  const readings = [add('1', page('b')), add('2', page('y', '3'))];
  expect(readings.map(({ first, pages }) => [first, namesIn(pages), pages.cursor])).toEqual([
    ['one', 'ab', undefined],
    ['two', 'xy', '3'],
  ]);
});
