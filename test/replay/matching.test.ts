import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { createRedactor } from '../../src/redact/redactor.ts';
import { loadReplay } from '../../src/replay/replay.ts';
import {
  cassetteText,
  client,
  handshake,
  modern,
  request,
  result,
  server,
  textResult,
  toolCall,
} from '../support/cassette.ts';
import { tempFolder } from '../support/cli.ts';
import { joinReplay, replaying } from '../support/replay.ts';

const call = (name, args, text) => [client(toolCall(1, name, args)), server(textResult(1, text))];
const answered = (method, params, value) => [client(request(1, method, params)), server(result(1, value))];
const MISS = expect.stringContaining('no recording for');

describe('a request matches', () => {
  test('whatever its key order, id and per-run _meta', async () => {
    const { say } = await replaying([call('find', { a: 1, b: { c: 2, d: 3 } }, 'found')], { repeat: true });
    const _meta = { progressToken: 9, traceparent: '00-1-2-01' };
    for (const id of [0, '0', '']) {
      expect(await say(toolCall(id, 'find', { b: { d: 3, c: 2 }, a: 1 }, { _meta }))).toEqual([
        textResult(id, 'found'),
      ]);
    }
  });

  test('with absent and empty params or arguments alike', async () => {
    const { ask } = await replaying([
      [...answered('tools/list', undefined, { tools: [] }), ...call('now', {}, 'noon')],
    ]);
    expect(await ask(request(5, 'tools/list', {}))).toEqual({ tools: [] });
    expect(await ask(request(6, 'tools/call', { name: 'now' }))).toBe('noon');
  });

  test.each([
    ['another type', toolCall(1, 'find', { n: '1' })],
    ['another tool', toolCall(1, 'lose', { n: 1 })],
    ['an extra argument', toolCall(1, 'find', { n: 1, m: null })],
    ["an application's own _meta", toolCall(1, 'find', { n: 1 }, { _meta: { tenant: 'b' } })],
    ['a later round', toolCall(1, 'find', { n: 1 }, { requestState: 'x' })],
    ['the other era', request(1, 'tools/call', modern({ name: 'find', arguments: { n: 1 } }))],
  ])('never with %s', async (_, message) => {
    const { ask, engine } = await replaying([call('find', { n: 1 }, 'found')]);
    expect(await ask(message)).toEqual(MISS);
    expect(engine.misses).toHaveLength(1);
  });

  test.each(['/arguments/rows/0/at', '/arguments/rows/*/at', '/**/at', '/params/arguments/rows/0/at'])(
    'apart from %s if ignored',
    async (pointer) => {
      const { ask } = await replaying([call('log', { rows: [{ at: 1, n: 1 }] }, 'ok')], { ignore: [pointer] });
      expect(await ask(toolCall(1, 'log', { rows: [{ at: 2, n: 2 }] }))).toEqual(MISS);
      expect(await ask(toolCall(1, 'log', { rows: [{ at: 2, n: 1 }] }))).toBe('ok');
    },
  );
});

describe('order', () => {
  const polls = ['queued', 'running', 'done'].flatMap((state) => call('job_state', {}, state));
  const poll = toolCall(1, 'job_state');

  test('identical calls are answered as recorded, then miss', async () => {
    const { ask } = await replaying([polls]);
    expect([await ask(poll), await ask(poll), await ask(poll)]).toEqual(['queued', 'running', 'done']);
    expect(await ask(poll)).toContain('recorded 3 times, called 4 times (line 7)');
  });

  test('with repeat, the last answer stands', async () => {
    const { say } = await replaying([polls], { repeat: true });
    expect((await say(poll, poll, poll, poll)).at(-1)).toEqual(textResult(1, 'done'));
  });

  test('each client has its own position', async () => {
    const { ask, engine } = await replaying([polls]);
    expect([await ask(poll), await joinReplay(engine).ask(poll), await ask(poll)]).toEqual([
      'queued',
      'queued',
      'running',
    ]);
  });

  test('reads advance, and then repeat', async () => {
    const read = (text) => answered('resources/read', { uri: 'a' }, { text });
    const { say } = await replaying([[...read('old'), ...read('new')]]);
    const again = request(1, 'resources/read', { uri: 'a' });
    expect((await say(again, again, again)).map((reply) => reply.result.text)).toEqual(['old', 'new', 'new']);
  });

  test.each([0, 1, 2, 2])('a read goes by the calls served, after %i reads before them', async (reads) => {
    const read = (text) => answered('resources/read', { uri: 'a' }, { text });
    const { ask } = await replaying([[...read('old'), ...read('old'), ...call('edit', {}, 'ok'), ...read('new')]]);
    const again = request(1, 'resources/read', { uri: 'a' });
    for (let done = 0; done < reads; done++) expect(await ask(again)).toEqual({ text: 'old' });
    await ask(toolCall(1, 'edit'));
    expect(await ask(again)).toEqual({ text: 'new' });
  });

  test('reads come in recorded order to a client that polls without making the calls between them', async () => {
    const read = (text) => answered('resources/read', { uri: 'job' }, { text });
    const { say } = await replaying([[...read('queued'), ...call('wait', {}, 'ok'), ...read('done')]]);
    const again = request(1, 'resources/read', { uri: 'job' });
    expect((await say(again, again)).map((reply) => reply.result.text)).toEqual(['queued', 'done']);
  });

  test.each([0, 1, 5])('a listing goes by the calls served, after %i listings before them', async (listings) => {
    const list = (tools) => answered('tools/list', {}, { tools });
    const { ask } = await replaying([[...list([]), ...list([]), ...call('enable', {}, 'ok'), ...list(['new'])]]);
    for (let done = 0; done < listings; done++) expect(await ask(request(1, 'tools/list'))).toEqual({ tools: [] });
    await ask(toolCall(1, 'enable'));
    expect(await ask(request(1, 'tools/list'))).toEqual({ tools: ['new'] });
  });
});

describe('among sessions', () => {
  const sessions = [
    [...call('open', { as: 'a' }, 'ok'), ...call('who', {}, 'a'), ...call('only_old', {}, 'old')],
    [...call('open', { as: 'b' }, 'ok'), ...call('who', {}, 'b')],
  ];

  test.each(['a', 'b'])('the one that fits so far is followed (%s)', async (name) => {
    const { ask } = await replaying(sessions);
    await ask(toolCall(1, 'open', { as: name }));
    expect(await ask(toolCall(1, 'who'))).toBe(name);
    expect(await ask(toolCall(1, 'only_old'))).toBe('old');
  });

  test('the newest wins a tie, and a call is not answered once for each', async () => {
    const { ask } = await replaying(sessions);
    expect(await ask(toolCall(1, 'who'))).toBe('b');
    expect(await ask(toolCall(1, 'who'))).toContain('recorded once, called twice');
  });

  test("the client's capabilities break a tie", async () => {
    const withCapabilities = (capabilities, text) => [...handshake(capabilities), ...call('who', {}, text)];
    const { ask } = await replaying([withCapabilities({ sampling: {} }, 'sampler'), withCapabilities({}, 'plain')]);
    await ask(handshake({ sampling: {} })[0].message);
    expect(await ask(toolCall(1, 'who'))).toBe('sampler');
  });
});

describe('a request whose answer was never recorded', () => {
  const [hello] = handshake();
  const probe = request(1, 'server/discover', modern());
  const working = [...handshake(), ...call('who', {}, 'me')];

  test.each([
    ['a server that failed to start', [hello, { type: 'close', code: 1 }]],
    ['a run that was broken off', [...handshake(), client(toolCall(1, 'who'))]],
    [
      'a run that was stopped through a shell',
      [...handshake(), client(toolCall(1, 'who')), { type: 'close', code: 143 }],
    ],
  ])('spoils neither an older session nor strictness: %s', async (_, newest) => {
    const { ask, engine } = await replaying([working, newest]);
    expect(await ask(hello.message)).toMatchObject({ serverInfo: { name: 'fake' } });
    expect(await ask(toolCall(1, 'who'))).toBe('me');
    expect([engine.misses, engine.unused()]).toEqual([[], []]);
  });

  test.each([
    ['ignored', [client(probe)]],
    ['died of', [client(probe), { type: 'close', code: 1 }]],
  ])('is refused at once if it is a probe that the server %s', async (_, probing) => {
    const { say, engine } = await replaying([probing, working]);
    expect(await say(probe)).toMatchObject([{ error: { code: -32601 } }]);
    expect(engine.misses).toEqual([]);
  });

  test('leaves a ping and a listing their answers', async () => {
    const [list, ping] = [request(2, 'tools/list'), request(3, 'ping')];
    const { say } = await replaying([[...answered('tools/list', {}, { tools: [] }), client(list), client(ping)]]);
    expect(await say(list, list, ping)).toEqual([result(2, { tools: [] }), result(2, { tools: [] }), result(3, {})]);
  });

  test('is named as such after its answered twins are used up', async () => {
    const { ask } = await replaying([[...call('who', {}, 'me'), client(toolCall(2, 'who'))]]);
    await ask(toolCall(1, 'who'));
    expect(await ask(toolCall(1, 'who'))).toContain('recorded at line 5, but it was never answered');
  });
});

test('a malformed request is refused under its id', async () => {
  const { say } = await replaying([call('who', {}, 'me')]);
  expect(await say({ id: 7, method: 'ping' })).toEqual([
    { jsonrpc: '2.0', id: 7, error: { code: -32600, message: 'mcprec: the line is not a JSON-RPC 2.0 message' } },
  ]);
});

describe('a redacted recording', () => {
  const [A, B] = ['[REDACTED:token:aaaaaaaaaa]', '[REDACTED:token:bbbbbbbbbb]'];

  test('matches another key, whole or inside a string, but no other difference', async () => {
    const { ask } = await replaying([call('get', { pin: A, url: `https://x/?key=${B}&page=1` }, 'ok')]);
    const wrongPage = await ask(toolCall(1, 'get', { pin: 1234, url: 'https://x/?key=other&page=2' }));
    expect(wrongPage).toContain('/arguments/url');
    expect(wrongPage).not.toMatch(/pin|1234/);
    expect(await ask(toolCall(1, 'get', { pin: 1234, url: 'https://x/?key=other&page=1' }))).toBe('ok');
  });

  test('keeps apart the tokens that it handed out', async () => {
    const { ask } = await replaying([[...call('whoami', { token: A }, 'a'), ...call('whoami', { token: B }, 'b')]]);
    expect(await ask(toolCall(1, 'whoami', { token: B }))).toBe('b');
    expect(await ask(toolCall(1, 'whoami', { token: B }))).toEqual(MISS);
  });

  test('binds each live key to one recorded key', async () => {
    const recorded = [
      [A, 'a1'],
      [B, 'b1'],
      [A, 'a2'],
      [B, 'b2'],
    ].flatMap(([token, text]) => call('whoami', { token }, text));
    const { say } = await replaying([recorded]);
    const replies = await say(...['one', 'two', 'two', 'one'].map((token) => toolCall(1, 'whoami', { token })));
    expect(replies.map((reply) => reply.result.content[0].text)).toEqual(['a1', 'b1', 'b2', 'a2']);
  });
});

describe('a miss', () => {
  const recorded = [
    ...call('search', { query: 'pear', filter: { size: 99, kind: 'x' } }, 'no'),
    ...call('search', { query: 'plum', filter: { size: 10, kind: 'y' } }, 'yes'),
    client(toolCall(2, 'slow')),
  ];

  test('shows the nearest recording and the path that differs', async () => {
    const { ask } = await replaying([recorded]);
    expect(await ask(toolCall(1, 'search', { query: 'plum', filter: { size: 20, kind: 'y' } }))).toMatchInlineSnapshot(`
      "mcprec: no recording for tools/call search in FILE

        nearest, line 5:
          /arguments/filter/size   recorded 10, got 20

        Record it:   mcprec record -o FILE -- node server.js
        Or allow it: { requests: [{ name: 'search', path: '/arguments/filter/size', varies: 'value' }] }
                     or the same under "requests" in RULES
        Or ignore:   { ignore: ['/arguments/filter/size'] }"
    `);
  });

  test('names what was recorded for an unknown tool', async () => {
    const { ask } = await replaying([recorded]);
    expect(await ask(toolCall(1, 'slwo'))).toMatchInlineSnapshot(`
      "mcprec: no recording for tools/call slwo in FILE

        recorded: search, slow

        nearest, line 7:
          /name   recorded "slow", got "slwo"

        Record it:   mcprec record -o FILE -- node server.js"
    `);
  });

  test('says when the answer was never recorded', async () => {
    const { ask } = await replaying([recorded]);
    expect(await ask(toolCall(1, 'slow'))).toContain('recorded at line 7, but it was never answered');
  });

  test('says when the eras differ', async () => {
    const { ask } = await replaying([recorded]);
    expect(await ask(request(1, 'tools/list', modern()))).toContain(
      'The client speaks 2026-07-28, and this was recorded with an older revision',
    );
  });

  test("shows neither the client's secrets nor its control characters", async () => {
    const { ask } = await replaying([recorded]);
    const message = await ask(toolCall(1, 'search', { password: 'hunter2-hunter2', '\u001b[2J': 1 }));
    expect(message).toContain('/arguments/password');
    expect(message).not.toContain('hunter2');
    expect(message).not.toContain('\u001b');
  });

  test('is not what a ping or a probe of a legacy cassette gets', async () => {
    const { say, engine } = await replaying([recorded]);
    expect(await say(request(1, 'ping'), request(2, 'server/discover', modern()))).toMatchObject([
      { result: {} },
      { error: { code: -32601 } },
    ]);
    expect(engine.misses).toEqual([]);
  });
});

describe('a placeholder', () => {
  const SECRET = '[REDACTED:token:aaaaaaaaaa]';

  test.each([
    [`https://x.example/a?token=${SECRET}`, 'https://x.example/a?token=abc', 'https://x.example/a?token=abc&page=2'],
    [`deploy --token ${SECRET} --env a`, 'deploy --token abc --env a', 'deploy --token abc --force --env a'],
    [`TOKEN=${SECRET}`, 'TOKEN=a&b', 'TOKEN=abc\nDEBUG=1'],
    [`login "${SECRET}"`, 'login "a b"', 'login "a" --as "root"'],
    ['Cookie: [REDACTED:Cookie:aaaaaaaaaa]', 'Cookie: a=1; b=2', 'Cookie: a=1\nHost: b'],
  ])('in %j takes a secret, and nothing beside it', async (recorded, same, other) => {
    const { ask } = await replaying([call('run', { text: recorded }, 'done')]);
    expect(await ask(toolCall(1, 'run', { text: other }))).toEqual(MISS);
    expect(await ask(toolCall(1, 'run', { text: same }))).toBe('done');
  });

  test.each([
    [{ patterns: ['Jane Roe'] }, {}, 'mail to Jane Roe today'],
    [{}, { DB_PASSWORD: 'my vault pass phrase 77' }, 'unlock my vault pass phrase 77 please'],
  ])('for a secret with spaces takes it again (%#)', async (options, env, text) => {
    const recorded = createRedactor(options, { env }).text(text);
    expect(recorded).toMatch(/ \[REDACTED:\S+:spaced\] /);
    const { ask } = await replaying([call('run', { text: recorded }, 'done')]);
    expect(await ask(toolCall(1, 'run', { text }))).toBe('done');
  });

  test("that was made on this machine tells the client's secret from another", async () => {
    const file = join(tempFolder(), 'c.mcp.jsonl');
    const logins = [
      ...call('login', { password: 'wrong-horse-1' }, 'denied'),
      ...call('login', { password: 'correct-horse-9' }, 'welcome'),
    ];
    const redactor = createRedactor({}, { scope: file });
    writeFileSync(
      file,
      cassetteText(
        logins.map((entry) => ({ ...entry, message: JSON.parse(redactor.json(JSON.stringify(entry.message))) })),
      ),
    );
    const { ask } = joinReplay(await loadReplay(file));
    expect(await ask(toolCall(1, 'login', { password: 'correct-horse-9' }))).toBe('welcome');
    expect(await ask(toolCall(2, 'login', { password: 'correct-horse-9' }))).toContain('recorded once, called twice');
    expect(await ask(toolCall(3, 'login', { password: 'a-third-horse' }))).toBe('denied');
  });

  test('keeps the value that stood for it out of later misses', async () => {
    const { ask } = await replaying([[...call('login', { pin: SECRET }, 'in'), ...call('echo', { text: 'a' }, 'a')]]);
    await ask(toolCall(1, 'login', { pin: 'correct-horse-9' }));
    expect(await ask(toolCall(2, 'echo', { text: 'b correct-horse-9' }))).toMatch(/got "b \[REDACTED:secret:\w+\]"/);
  });
});
