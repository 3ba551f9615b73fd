import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readCassette } from '../../../src/cassette/read.ts';
import { tempFolder } from '../../support/cli.ts';
import { dashboard } from './support.ts';

const call = { server: 'billing', tool: 'charge', latencyMs: 12.5 };

async function ingesting() {
  const folder = tempFolder();
  const file = join(folder, 'ingest.mcp.jsonl');
  return { file, ...(await dashboard({ paths: [folder], ingest: file })) };
}

test('a call keeps its time and latency, and shows at once', async () => {
  const { post, get, file } = await ingesting();
  const later = { ...call, time: '2026-03-14T10:30:05.250+01:00', error: 'ValueError: no card', result: null };
  expect(await post('ingest', later)).toEqual({ status: 200, version: 1, accepted: 1, file });
  await post('ingest', [{ ...call, time: '2026-03-14T09:30:00Z' }]);
  expect((await get('calls')).items).toMatchObject([
    { server: 'billing', name: 'charge', status: 'ok', latencyMs: 12.5, startedAt: Date.UTC(2026, 2, 14, 9, 30) },
    { status: 'error', error: 'ValueError: no card', startedAt: Date.UTC(2026, 2, 14, 9, 30, 5, 250) },
  ]);
  expect(readFileSync(file, 'utf8')).not.toContain('"at":-');
});

test('a result becomes what an MCP server would have answered', async () => {
  const { post, file } = await ingesting();
  const text = (value) => [{ type: 'text', text: value }];
  await post(
    'ingest',
    ['paid', { id: 7 }, { content: text('as is') }, { content: ['not blocks'] }].map((result) => ({ ...call, result })),
  );
  const [{ exchanges }] = (await readCassette(file)).sessions;
  expect(exchanges.map(({ response }) => response.body.result)).toEqual([
    { content: text('paid') },
    { content: text('{"id":7}'), structuredContent: { id: 7 } },
    { content: text('as is') },
    { content: text('{"content":["not blocks"]}'), structuredContent: { content: ['not blocks'] } },
  ]);
});

test('secrets are redacted, and digits kept', async () => {
  const { post, file } = await ingesting();
  await post(
    'ingest',
    '{"server":"a","tool":"b","latencyMs":1,"arguments":{"password":"correct-horse-7","n":9007199254740993},"error":"bad correct-horse-7"}',
  );
  const text = readFileSync(file, 'utf8');
  expect(text).not.toContain('correct-horse');
  expect(text).toContain('"n":9007199254740993');
});

test.each([
  [{ ...call, tool: undefined }, 'the call needs "tool"'],
  [[call, { ...call, latencyMs: '5' }], '"latencyMs" of call 2 must be a number of milliseconds'],
  [{ ...call, argumnets: {} }, 'the call has the unknown key "argumnets". Did you mean arguments?'],
  [{ ...call, time: '2026-03-14T09:30:00' }, '"time" of the call must be a time such as 2026-03-14T09:30:00Z'],
  [Array(1001).fill(call), 'a list may have 1000 calls at most'],
  ['7', 'the call must be an object'],
  ['{"server":', 'the body is not valid JSON: Unexpected end of JSON input'],
])('bad body %# is refused, and nothing is written', async (body, error) => {
  const { post, file } = await ingesting();
  expect(await post('ingest', body)).toEqual({ status: 400, error });
  expect(existsSync(file)).toBe(false);
});

test('a body may come in chunks, with a BOM', async () => {
  const { ask } = await ingesting();
  const body = new Blob(['\ufeff', JSON.stringify(call)]).stream();
  expect(await (await ask('ingest', { method: 'POST', body, duplex: 'half' })).json()).toMatchObject({ accepted: 1 });
});

test('a body past the limit is a 413', async () => {
  const { post } = await ingesting();
  expect(await post('ingest', { ...call, result: 'x'.repeat(17 << 20) })).toEqual({
    status: 413,
    error: 'the body may have 16 MiB at most',
  });
});

test('a file that is no cassette is left alone', async () => {
  const { post, file } = await ingesting();
  writeFileSync(file, 'my notes\n');
  expect((await post('ingest', call)).status).toBe(500);
  expect(readFileSync(file, 'utf8')).toBe('my notes\n');
});
