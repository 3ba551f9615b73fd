// Tries what docs/architecture.md promises: a row in the table is all that a new revision takes.
import { expect, onTestFinished, test, vi } from 'vitest';
import { eraOfVersion, preferredVersion } from '../../src/protocol/revisions.ts';
import { openSession } from '../../src/transport/client/live-session.ts';
import { eraOfCall } from '../../src/transport/http/to-client/endpoint.ts';
import { modern, newServer, serve } from '../record/mux/peers.ts';

const NEXT = '2099-01-01';

vi.mock('../../src/protocol/revision-table.ts', async (original) => {
  const { REVISIONS } = await original();
  return { REVISIONS: [...REVISIONS, { ...REVISIONS.at(-1), version: '2099-01-01' }] };
});

test('2026-07-28 stays modern', () => {
  expect(['2025-11-25', '2026-07-28', NEXT].map(eraOfVersion)).toEqual(['legacy', 'modern', 'modern']);
  expect(eraOfCall({ headers: { 'mcp-protocol-version': '2026-07-28' } })).toBe('modern');
  expect(preferredVersion('legacy')).toBe('2025-11-25');
});

test.each([
  ['modern', NEXT],
  ['2026-07-28', '2026-07-28'],
])('asked for %s, the client probes in %s', async (era, version) => {
  const server = newServer();
  const session = await openSession(await server.connect(), { era });
  onTestFinished(() => session.client.close());
  expect([session.era, session.protocolVersion]).toEqual(['modern', version]);
  expect(server.texts[0]).toContain(`protocolVersion":"${version}"`);
});

test.each(['2026-07-28', NEXT])('the mux serves a client of %s in that version', async (version) => {
  const server = newServer();
  const { ask } = await serve({ server }, { handshake: false });
  const _meta = { 'io.modelcontextprotocol/protocolVersion': version };
  expect((await ask(modern(1, 'server/discover', { _meta }))).result.supportedVersions).toEqual([version]);
  expect(server.texts[0]).toContain(`protocolVersion":"${version}"`);
});
