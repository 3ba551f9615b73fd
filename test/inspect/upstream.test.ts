import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import picocolors from 'picocolors';
import { expect, test } from 'vitest';
import { readCassette } from '../../src/cassette/read.ts';
import { readCalls } from '../../src/inspect/calls/read-calls.ts';
import { CallIndex } from '../../src/inspect/dashboard/call-index.ts';
import { upstreamPayloadsOf } from '../../src/inspect/dashboard/payloads.ts';
import { exportText } from '../../src/inspect/export/call-record.ts';
import { HAR_FORMAT } from '../../src/inspect/export/har.ts';
import { Conversation } from '../../src/inspect/show/conversation.ts';
import { readStats } from '../../src/inspect/stats/read-stats.ts';
import { renderStats } from '../../src/inspect/stats/stats-text.ts';
import { cassetteText, client, server, textResult, toolCall } from '../support/cassette.ts';
import { tempFolder } from '../support/cli.ts';
import { asks, hears } from '../support/upstream.ts';

/** A call of 100 ms, with two upstream exchanges that overlap from 10 to 70 ms, and one that outlasts it. */
function cassette() {
  const text = cassetteText([
    asks(1, 'https://stats.test/start\x1b[2J', { at: 0 }),
    hears(
      1,
      {},
      { at: 1, status: undefined, body: undefined, error: { code: 'ECONNRESET', message: 'socket hang up' } },
    ),
    client(toolCall(1, 'forecast'), { at: 100 }),
    asks(2, 'https://api.test/a?city=Oslo', { at: 115, leadMs: 5, headers: { accept: '*/*' } }),
    asks(3, 'https://api.test/b', { at: 120, method: 'POST', body: { form: { q: 'x y' } } }),
    hears(2, { degrees: 3 }, { at: 150, bytes: 13 }),
    hears(3, {}, { at: 170, status: 503, body: { base64: 'AAEC' } }),
    asks(4, 'https://api.test/log', { at: 200 }),
    server(textResult(1, 'cold'), { at: 200 }),
    hears(4, {}, { at: 230 }),
    { type: 'upstream-passed', at: 240, address: 'db.test:5432', reason: 'not-http' },
  ]);
  const file = join(tempFolder(), 'a.mcp.jsonl');
  writeFileSync(file, text.replace('"transport"', '"upstream":{},"transport"'));
  return file;
}

const entriesIn = async (file) => (await readCassette(file)).sessions[0].entries;

async function show(filter, verbose) {
  const conversation = new Conversation(filter, { verbose, whole: true, colors: picocolors.createColors(false) });
  return conversation
    .push('a', await entriesIn(cassette()))
    .split('\n')
    .slice(1, -1);
}

test('show nests upstream exchanges under their call', async () => {
  expect((await show({}, false)).slice(0, -1).join('\n')).toMatchInlineSnapshot(`
    "   0.000s · GET https://stats.test/start\\u001b[2J  ECONNRESET  1.0 ms  outside any call
       0.100s → tools/call forecast  #1  ~23 tokens
       0.110s   ↳ GET https://api.test/a?city=Oslo  200  40.0 ms  13 B
       0.120s   ↳ POST https://api.test/b  503  50.0 ms
       0.200s   ↳ GET https://api.test/log  no answer
       0.200s ← tools/call forecast  #1  100 ms  ~20 tokens
       0.200s · GET https://api.test/log  200  30.0 ms  outlasted #1
       0.240s · upstream traffic to db.test:5432 was not recorded: it is not HTTP"
  `);
});

test('show gives their payloads with a filter too', async () => {
  const lines = await show({ tools: ['forecast'] }, true);
  expect(lines.filter((line) => /^ +[<>] /.test(line)).map((line) => line.trim())).toEqual([
    '> accept: */*',
    '< {',
    '<   "degrees": 3',
    '< }',
    '> q=x+y',
    '< (3 B of binary data)',
  ]);
});

test("stats tells the server's own time from its upstream's", async () => {
  const stats = await readStats([cassette()]);
  expect(stats.rows[0].upstream).toEqual({ requests: 3, p50: 60, p95: 60, ownP50: 40, ownP95: 40 });
  expect(renderStats(stats, false).split('\n\n')[1]).toMatchInlineSnapshot(`
    "Upstream time, and the server's own
      tool      requests  upstream p50  upstream p95  own p50  own p95
      forecast         3       60.0 ms       60.0 ms  40.0 ms  40.0 ms"
  `);
});

test('a HAR has them after their call, which is their initiator', async () => {
  let text = '';
  for await (const piece of exportText(HAR_FORMAT, readCalls([cassette()]))) text += piece;
  const [call, first, second] = JSON.parse(text).log.entries;
  expect(first).toMatchObject({
    startedDateTime: '2026-01-01T12:00:00.110Z',
    time: 40,
    request: { url: 'https://api.test/a?city=Oslo', queryString: [{ name: 'city', value: 'Oslo' }] },
    response: { status: 200, content: { text: '{"degrees":3}' } },
    _initiator: { url: call.request.url },
    _mcp: { callLine: call._mcp.line },
  });
  expect(second.request.postData.text).toBe('q=x+y');
  expect(second.response.content).toMatchObject({ size: 3, text: 'AAEC', encoding: 'base64' });
});

test("the dashboard's call has their spans and payloads", async () => {
  const file = cassette();
  const index = new CallIndex({});
  index.entries(file, await entriesIn(file));
  const [call] = index.calls;
  expect(call.row.upstream.map(({ outcome, offsetMs, durationMs }) => [outcome, offsetMs, durationMs])).toEqual([
    ['200', 10, 40],
    ['503', 20, 50],
    ['200', 100, 30],
  ]);
  const [first] = await upstreamPayloadsOf(call, {});
  expect(first).toMatchObject({ request: { id: 2 }, response: { body: { json: { degrees: 3 } } } });
  expect(call.session.logAround(call.row).map(({ kind }) => kind)).toEqual(['upstream', 'upstream']);
});
