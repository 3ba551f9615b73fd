// Whatever the transports, a client sees from the replay exactly what it saw while it was recorded.
import * as v2 from '@modelcontextprotocol/client';
import { StdioClientTransport as V2Stdio } from '@modelcontextprotocol/client/stdio';
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js';
import { ElicitRequestSchema, ResourceListChangedNotificationSchema } from '@modelcontextprotocol/sdk/types.js';
import { setupServer } from 'msw/node';
import { describe, expect, onTestFinished, test } from 'vitest';
import { cassetteHandlers } from '../../../src/api/msw/msw.ts';
import { CLI } from '../../support/cli.ts';
import { dashes, library, notes } from '../../support/servers.ts';
import { entriesOf, listening, newCassette, replayer, sse, streamable, v1Client, v2Client } from './clients.ts';
import { host, sessionful, sseOnly, stateless } from './servers.ts';

async function notesStory(client) {
  const seen = [];
  const changed = new Promise((resolve) =>
    client.setNotificationHandler(ResourceListChangedNotificationSchema, resolve),
  );
  client.setRequestHandler(ElicitRequestSchema, ({ params }) => {
    seen.push(params.message);
    return { action: 'accept', content: { confirm: true } };
  });
  seen.push((await client.listTools()).tools.length);
  seen.push(await client.callTool({ name: 'add_note', arguments: { title: 'żółw 🐢', body: 'a\nb' } }));
  await changed;
  seen.push(await client.callTool({ name: 'export_notes' }, undefined, { onprogress: (it) => seen.push(it.progress) }));
  seen.push(await client.callTool({ name: 'archive_note', arguments: { id: 'jam' } }));
  seen.push(await client.readResource({ uri: 'note://nothing' }).catch(({ code, message }) => [code, message]));
  expect(seen.slice(2, 5)).toEqual([1, 2, 3]);
  expect(seen).toContain('Archive "Plum jam"?');
  return seen;
}

async function libraryStory(client) {
  const seen = [];
  client.setRequestHandler('elicitation/create', () => ({ action: 'accept', content: { name: 'Ada' } }));
  const find = { name: 'find_books', arguments: { query: 'moby' } };
  seen.push(await client.callTool(find, { onprogress: (it) => seen.push(it.progress) }));
  seen.push(await client.callTool({ name: 'borrow_book', arguments: { title: 'Persuasion' } }));
  expect(seen.slice(0, 3)).toEqual([1, 2, 3]);
  expect(seen.at(-1).structuredContent.reader).toBe('Ada');
  return seen;
}

const url = (handler, path) => async () => ['--url', (await host(handler(), { path })).url];
const MOCKED = 'https://notes.example/mcp';

const LEGACY = {
  story: notesStory,
  connect: v1Client,
  stdio: StdioClientTransport,
  transports: { http: streamable, sse },
  servers: {
    stdio: () => dashes(notes),
    http: url(sessionful, '/mcp'),
    sse: url(() => sseOnly('/events'), '/events'),
  },
};
const MODERN = {
  story: libraryStory,
  connect: v2Client,
  stdio: V2Stdio,
  transports: { http: (at) => new v2.StreamableHTTPClientTransport(new URL(at)) },
  servers: { stdio: () => dashes(library), http: url(stateless, '/mcp') },
};
// This client probes for 2026-07-28 first, and must find its way back to the handshake.
const PROBING = {
  ...MODERN,
  story: async (client) => [await client.callTool({ name: 'add_note', arguments: { title: 'a', body: 'b' } })],
  servers: LEGACY.servers,
};

/**
 * An SDK client drops progress that it reads together with the result, as it may from any live server on a busy machine.
 * The recorder passes bytes on as they come, so there each message gets a turn of its own. Replay must need no such help.
 */
function deliverOneByOne(transport) {
  const deliver = transport.onmessage;
  transport.onmessage = (...received) => setImmediate(deliver, ...received);
}

async function tell({ story, connect }, transport, { isLive = false } = {}) {
  const client = await connect(transport);
  if (isLive) deliverOneByOne(transport);
  const seen = await story(client);
  await client.close();
  return seen;
}

async function throughCommand(era, way, args) {
  const isLive = args[0] === 'record';
  if (way === 'stdio')
    return tell(era, new era.stdio({ command: process.execPath, args: [CLI, ...args], stderr: 'ignore' }), { isLive });
  const listener = await listening(args);
  const seen = await tell(era, era.transports[way](way === 'sse' ? listener.sseUrl : listener.url), { isLive });
  expect(await listener.stop()).toMatchObject({ code: 0, stdout: '' });
  return seen;
}

async function throughMsw(era, way, file) {
  const handlers = await cassetteHandlers(MOCKED, file);
  const mock = setupServer(...handlers);
  mock.listen({ onUnhandledRequest: 'error' });
  onTestFinished(() => mock.close());
  const seen = await tell(era, era.transports[way](MOCKED));
  await handlers.finish();
  mock.close();
  return seen;
}

describe.each([
  ['an SDK v1 client', LEGACY],
  ['a 2026-07-28 client', MODERN],
  ['a 2026-07-28 client of an older server', PROBING],
])('%s', (_name, era) => {
  const overHttp = Object.keys(era.transports);
  const ways = ['stdio', ...overHttp];

  test.each(ways.flatMap((way) => Object.keys(era.servers).map((server) => [way, server])))(
    'recorded from %s to %s, replays on every transport',
    async (way, server) => {
      const file = newCassette();
      const recorded = await throughCommand(era, way, ['record', '-o', file, ...(await era.servers[server]())]);
      expect(await throughCommand(era, 'stdio', ['replay', file])).toEqual(recorded);
      const { url, sseUrl } = await replayer(file);
      for (const replayed of overHttp) {
        const transport = era.transports[replayed](replayed === 'sse' ? sseUrl : url);
        expect(await tell(era, transport), replayed).toEqual(recorded);
      }
      for (const replayed of overHttp)
        expect(await throughMsw(era, replayed, file), `msw ${replayed}`).toEqual(recorded);
      const handshakes = entriesOf(file).filter(({ message }) => message?.method === 'initialize');
      expect(handshakes).toHaveLength(era === MODERN ? 0 : 1);
    },
  );
});
