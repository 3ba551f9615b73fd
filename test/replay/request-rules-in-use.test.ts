import { writeFileSync } from 'node:fs';
import { setupServer } from 'msw/node';
import { expect, onTestFinished, test } from 'vitest';
import { cassetteHandlers } from '../../src/api/msw/msw.ts';
import { useCassette } from '../../src/api/vitest/vitest.ts';
import { rulesFileOf } from '../../src/config/rules/rules-file.ts';
import { loadReplay } from '../../src/replay/replay.ts';
import { checkout, LAPTOP } from '../cassette/machine/support.ts';
import {
  client,
  handshake,
  lines,
  parseLines,
  request,
  result,
  server,
  textResult,
  toolCall,
  writeCassette,
} from '../support/cassette.ts';
import { runCli } from '../support/cli.ts';
import { joinReplay } from '../support/replay.ts';
import { streamable, v1Client } from '../transport/http/clients.ts';

const OLD = '3f2b8c1e-7a4d-4e9b-b6c2-5d1f0a9e8b7c';
const NEW = 'b81d4fae-7dec-41d0-a765-00a0c91e6bf6';
const RULE = { name: 'create', path: '/arguments/id', varies: 'handle' };
const creating = (id) => toolCall(1, 'create', { id });
const created = () => writeCassette([...handshake(), client(creating(OLD)), server(textResult(1, `made ${OLD}`))]);
const create = async (sdk) => (await sdk.callTool(creating(NEW).params)).content[0].text;

test("useCassette takes the cassette's rules, under strict too", async () => {
  const file = created();
  writeFileSync(rulesFileOf(file), JSON.stringify({ requests: [RULE] }));
  expect(await create(await v1Client(await useCassette(file, { strict: true })))).toBe(`made ${NEW}`);
});

test('msw handlers take rules, and list what they loosened', async () => {
  const handlers = await cassetteHandlers('https://notes.example/mcp', created(), { requests: [RULE] });
  const mock = setupServer(...handlers);
  mock.listen({ onUnhandledRequest: 'error' });
  onTestFinished(() => mock.close());
  const sdk = await v1Client(streamable('https://notes.example/mcp'));
  expect(await create(sdk)).toBe(`made ${NEW}`);
  await sdk.close();
  await handlers.finish();
  expect(handlers.loosened.map(({ title }) => title)).toEqual(['tools/call create']);
});

test('the command takes the rule that its miss printed, starts no live server for it, and counts the match', async () => {
  const [file, input] = [created(), lines(creating(NEW))];
  const missed = await runCli(['replay', file], { input });
  const [, rule] = /--requests '(.*)'/.exec(missed.stderr);
  const live = ['--on-miss', 'record', '--', 'no-such-server'];
  const run = await runCli(['replay', file, '--strict', '--requests', rule, ...live], { input });
  expect(parseLines(run.stdout)).toEqual([textResult(1, `made ${NEW}`)]);
  expect([run.code, run.stderr]).toEqual([0, 'mcprec: 1 request matched loosely; --list-loosened shows how\n']);
});

test("a handle inside a path goes with this machine's folders", async () => {
  const saved = (root, id) => `${root}/drafts/${id}.txt`;
  const path = saved(LAPTOP.projects[0].path, OLD);
  const entries = ['write', 'read'].flatMap((name) => [
    client(toolCall(1, name, { path })),
    server(textResult(1, path)),
  ]);
  const { file, project } = checkout(LAPTOP, entries);
  const requests = [{ name: 'write', path: '/arguments/path', pattern: 'drafts/([\\w-]+)', varies: 'handle' }];
  const { ask } = joinReplay(await loadReplay(file, { requests }));
  const here = saved(project, NEW);
  for (const name of ['write', 'read']) expect(await ask(toolCall(1, name, { path: here }))).toBe(here);
});

test("a pointer to ignore that is for the client's answers is not called idle", async () => {
  const file = writeCassette([
    client(toolCall(1, 'ask')),
    server(request(9, 'elicitation/create', { message: 'Sure?' })),
    client(result(9, { action: 'accept', content: { ok: true } })),
    server(textResult(1, 'done')),
  ]);
  const engine = await loadReplay(file, { ignore: ['/content', '/typo'] });
  expect(engine.idleRules()).toEqual(['This rule matches nothing: /typo']);
});
