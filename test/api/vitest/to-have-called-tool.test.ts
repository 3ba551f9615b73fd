import { stripVTControlCharacters } from 'node:util';
import { expect, test } from 'vitest';
import { readCassette } from '../../../src/api/cassette.ts';
import '../../../src/api/vitest/vitest.ts';
import { client, toolCall, writeCassette } from '../../support/cassette.ts';
import { fromRoot } from '../../support/cli.ts';

const cassette = () =>
  readCassette(
    writeCassette([
      client(toolCall(1, 'search', { query: 'plum', filter: { size: 10, tags: ['a'] } })),
      client(toolCall(2, 'search', { query: 'pear' })),
      client(
        '{"jsonrpc":"2.0","id":3,"method":"tools/call","params":{"name":"get","arguments":{"id":9007199254740993}}}',
      ),
    ]),
  );

function failure(assertion) {
  try {
    assertion();
  } catch ({ message }) {
    return stripVTControlCharacters(message).replace(/\(\S+test\.mcp/g, '(test.mcp');
  }
  return 'passed';
}

test('takes a part of the arguments, asymmetric matchers, counts and .not', async () => {
  const calls = await cassette();
  expect(calls).toHaveCalledTool('search');
  expect(calls).toHaveCalledTool('search', { filter: { size: 10 } }, { times: 1 });
  expect(calls).toHaveCalledTool('search', { query: expect.stringMatching(/^p/) }, { times: 2 });
  expect(calls).toHaveCalledTool('search', expect.objectContaining({ query: 'pear' }));
  expect(calls).toHaveCalledTool('get', { id: 9007199254740993n });
  expect(calls).toHaveCalledTool('drop', undefined, { times: 0 });
  expect(calls).not.toHaveCalledTool('get', { id: 9007199254740992 });
  expect(calls).not.toHaveCalledTool('search', { filter: { tags: [] } });
  expect(calls).not.toHaveCalledTool('search', undefined, { times: 1 });
});

test('counts the rounds of one call once', async () => {
  expect(await readCassette(fromRoot('cassettes/library.mcp.jsonl'))).toHaveCalledTool('borrow_book', {}, { times: 1 });
});

test('says what was called instead', async () => {
  const calls = await cassette();
  expect(failure(() => expect(calls).toHaveCalledTool('search', { query: 'fig' }))).toMatchInlineSnapshot(`
    "expected search to have been called with {"query": "fig"}, but its calls were:
      search {"query":"plum","filter":{"size":10,"tags":["a"]}}  (test.mcp.jsonl:3)
      search {"query":"pear"}  (test.mcp.jsonl:4)

    The nearest:
    - Expected
    + Received

      {
    -   "query": "fig",
    +   "query": "pear",
      }"
  `);
  expect(failure(() => expect(calls).toHaveCalledTool('drop'))).toMatchInlineSnapshot(`
    "expected drop to have been called, but the calls were:
      search {"query":"plum","filter":{"size":10,"tags":["a"]}}  (test.mcp.jsonl:3)
      search {"query":"pear"}  (test.mcp.jsonl:4)
      get {"id":9007199254740993}  (test.mcp.jsonl:5)"
  `);
  expect(failure(() => expect(calls).not.toHaveCalledTool('get'))).toMatchInlineSnapshot(`
    "expected get not to have been called, but 1 call matches:
      get {"id":9007199254740993}  (test.mcp.jsonl:5)"
  `);
  expect(failure(() => expect(Promise.resolve(calls)).not.toHaveCalledTool('get'))).toMatchInlineSnapshot(
    `"toHaveCalledTool needs a transport from \`await useCassette(…)\`, the result of \`await serveCassette(…)\`, or a cassette from \`await readCassette(…)\`"`,
  );
});

test.each([{ time: 2 }, 2, { times: '2' }])('the count %j is refused, not passed over', async (count) => {
  const calls = await cassette();
  expect(failure(() => expect(calls).toHaveCalledTool('search', undefined, count))).toBe(
    `toHaveCalledTool takes a count as { times: 2 }, not ${JSON.stringify(count)}`,
  );
});
