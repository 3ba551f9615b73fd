import { join } from 'node:path';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StreamableHTTPClientTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import { afterEach, expect, test, vi } from 'vitest';
import { entriesOf } from '../support/cassette.ts';
import { fromRoot, tempFolder } from '../support/cli.ts';
import { notes } from '../support/servers.ts';

afterEach(() => void vi.useRealTimers());

const LONG_AGO = new Date('2001-02-03T04:05:06Z');

// The built library, which is loaded only once the clock is fake.
test.each([
  ['fake timers', () => vi.useFakeTimers({ now: LONG_AGO })],
  ['a fake date', () => vi.setSystemTime(LONG_AGO)],
])('under %s, mcprec keeps to the real clock and timers', async (_, fake) => {
  const began = Date.now();
  fake();
  const { record, renderReport, verify } = await import(fromRoot('dist/index.js'));
  const file = join(tempFolder(), 'notes.mcp.jsonl');
  const recorder = await record(file, notes);
  const { url } = await recorder.listen();
  const client = new Client({ name: 'test', version: '1' });
  await client.connect(new StreamableHTTPClientTransport(new URL(url)));
  const added = await client.callTool({ name: 'add_note', arguments: { title: 'Pear', body: 'Chutney' } });
  await client.callTool({ name: 'get_note', arguments: { id: added.structuredContent.id } });
  await recorder.close();
  await client.close();

  const entries = entriesOf(file);
  expect(Date.parse(entries[0].time)).toBeGreaterThanOrEqual(began);
  expect(entries.at(-1).at).toBeGreaterThan(0);
  const report = await verify(file, notes);
  expect(report.ok, renderReport(report)).toBe(true);
  expect(report.data.ignored.clocks).toBeGreaterThan(0);
});
