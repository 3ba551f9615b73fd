import { expect, test } from 'vitest';
import { client, request, result, server, textResult, toolCall } from '../support/cassette.ts';
import { replaying } from '../support/replay.ts';

const hello = (protocolVersion) => request(0, 'initialize', { protocolVersion, capabilities: {} });
const greeting = (asked, given = asked) => [client(hello(asked)), server(result(0, { protocolVersion: given }))];

test.each([
  ['Codex', ['callId', 'threadId', 'sessionId', 'itemId', 'windowId', 'x-codex-turn-metadata']],
  ['Goose', ['agent-session-id', 'agent-tool-call-request-id']],
])("%s's ids in _meta play no part, and the same names among the arguments do", async (_, keys) => {
  const ids = (run) => Object.fromEntries(keys.map((key) => [key, { run }]));
  const recorded = [client(toolCall(1, 'find', {}, { _meta: ids('one') })), server(textResult(1, 'found'))];
  const { ask } = await replaying([recorded], { repeat: true });
  expect(await ask(toolCall(1, 'find', {}, { _meta: ids('two') }))).toBe('found');
  expect(await ask(toolCall(2, 'find', {}))).toBe('found');
  expect(await ask(toolCall(3, 'find', ids('two')))).toContain('no recording');
  expect(await ask(toolCall(4, 'find', {}, { _meta: { ...ids('one'), tenant: 'b' } }))).toContain('no recording');
});

test.each([
  ['an older revision', [greeting('2025-11-25')], '2025-06-18', '2025-06-18', 1],
  ['the oldest', [greeting('2025-11-25')], '2024-11-05', '2024-11-05', 1],
  ['a newer one', [greeting('2025-06-18')], '2025-11-25', '2025-06-18', 0],
  ['one that does not exist', [greeting('2025-11-25')], '1.0.0', '2025-11-25', 0],
  ['one that the server turned down', [greeting('2025-03-26', '2025-11-25')], '2025-03-26', '2025-11-25', 0],
  ['one that an earlier session has', [greeting('2025-06-18'), greeting('2025-11-25')], '2025-06-18', '2025-06-18', 0],
])('a client that asks for %s', async (_, sessions, asked, told, warningCount) => {
  const warnings = [];
  const { ask } = await replaying(sessions, { warn: (warning) => warnings.push(warning) });
  expect(await ask(hello(asked))).toEqual({ protocolVersion: told });
  expect(warnings).toHaveLength(warningCount);
});
