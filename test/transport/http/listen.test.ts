import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { request as httpRequest } from 'node:http';
import { json } from 'node:stream/consumers';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { MAX_MESSAGE_BYTES } from '../../../src/protocol/message.ts';
import { IdleWatch } from '../../../src/transport/http/to-client/idle-watch.ts';
import {
  client,
  handshake,
  notification,
  request,
  server,
  textResult,
  toolCall,
  writeCassette,
} from '../../support/cassette.ts';
import { runCli } from '../../support/cli.ts';
import { dashes, fixture, notes } from '../../support/servers.ts';
import {
  hello,
  listening,
  modern,
  openedAt,
  post,
  reading,
  recorder,
  replayer,
  sse,
  streamable,
  v1Client,
} from './clients.ts';
import { host, sessionful } from './servers.ts';

const bridged = fixture('http-bridged.js');
const JSON_ONLY = { accept: 'application/json' };
const ask = async (url, message, headers) =>
  (await (await post(url, message, { ...JSON_ONLY, ...headers })).json()).result;
const isAlive = (pid) => {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
};
const polled = (call = toolCall) =>
  ['queued', 'running'].flatMap((state, id) => [client(call(id, 'job')), server(textResult(id, state))]);
const polling = () => writeCassette([...handshake(), ...polled()]);

describe('in front of a command', () => {
  test('each session has a child, which ends with a DELETE or with the listener', async () => {
    const { url, close } = await recorder(bridged);
    const sessions = [await openedAt(url), await openedAt(url)];
    const pids = await Promise.all(sessions.map(async (session) => (await ask(url, request(1, 'pid'), session)).pid));
    expect((await fetch(url, { method: 'DELETE', headers: sessions[0] })).status).toBe(200);
    await expect.poll(() => pids.map(isAlive)).toEqual([false, true]);
    expect((await post(url, request(2, 'pid'), sessions[0])).status).toBe(404);
    await close();
    expect(isAlive(pids[1])).toBe(false);
  });

  test("an abandoned session's child is ended", async () => {
    const { url } = await recorder(bridged, { idleTimeoutMs: 20 });
    const { pid } = await ask(url, hello);
    await expect.poll(() => isAlive(pid)).toBe(false);
  });

  test('a session is not abandoned while a stream is open, and is soon after its GET stream closes', () => {
    vi.useFakeTimers();
    onTestFinished(vi.useRealTimers);
    const abandoned = vi.fn();
    const activity = new IdleWatch(600_000, abandoned);
    activity.begin();
    vi.advanceTimersByTime(86_400_000);
    activity.end();
    vi.advanceTimersByTime(599_000);
    activity.begin();
    expect(abandoned).not.toHaveBeenCalled();
    activity.end(true);
    vi.advanceTimersByTime(15_000);
    expect(abandoned).toHaveBeenCalledOnce();
  });

  test('sessionless clients that use the same id and token each get their own', async () => {
    const { url } = await recorder(bridged);
    const wait = async (who) => reading(await post(url, modern(0, 'wait', { who, _meta: { progressToken: 0 } })));
    const streams = { ann: await wait('ann'), bob: await wait('bob') };
    await ask(url, modern(0, 'release'));
    for (const [who, until] of Object.entries(streams)) {
      const seen = (await until('"result"')).match(/(?<=data: ).*/g).map((data) => JSON.parse(data));
      expect(seen).toMatchObject([{ params: { progressToken: 0, message: who } }, { id: 0, result: { who } }]);
    }
  });

  test("closing a 2026-07-28 stream cancels, and its late answer is not taken for another's", async () => {
    const { url } = await recorder(bridged);
    await (await post(url, modern(0, 'wait', { who: 'ann', _meta: { progressToken: 0 } }))).body.cancel();
    await expect.poll(async () => (await ask(url, modern(1, 'pid'))).cancelled).toEqual([0]);
    expect(await ask(url, modern(0, 'release'))).toHaveProperty('pid');
  });

  test('a dropped 2025 stream is no cancellation, and resumes from its last event', async () => {
    const { url } = await recorder(bridged);
    const session = await openedAt(url);
    const until = reading(await post(url, request(1, 'wait', { who: 'ann', _meta: { progressToken: 0 } }), session));
    const [primed, progressed] = (await until('ann')).match(/(?<=^id: ).*/gm);
    await until.cancel();
    const resume = (id) => fetch(url, { headers: { ...session, accept: 'text/event-stream', 'last-event-id': id } });
    const resumed = await resume(primed);
    expect((await ask(url, request(2, 'release'), session)).cancelled).toEqual([]);
    const events = await resumed.text();
    expect(events).toMatch(/notifications\/progress.*"result"/s);
    expect(await (await resume(progressed)).text()).toMatch(/^event: message\nid: .*\ndata: .*"who":"ann"}}\n\n$/);
    expect((await resume(events.match(/(?<=^id: ).*/gm).at(-1))).status).toBe(204);
  });

  test('what the server says before there is a GET stream waits for one', async () => {
    const { url } = await recorder(bridged);
    const session = await openedAt(url);
    await ask(url, request(1, 'announce'), session);
    expect(await reading(await fetch(url, { headers: session }))('\n\n')).toContain('list_changed');
  });

  test('a subscription that the server ends has its stream closed', async () => {
    const response = await post((await recorder(bridged)).url, modern(1, 'subscriptions/listen'));
    expect([response.status, await response.text()]).toEqual([200, '']);
  });

  test('the child that refused a probe is ended', async () => {
    const { url } = await recorder(bridged);
    const { pid } = await ask(url, modern(1, 'pid'));
    await ask(url, modern(2, 'server/discover'));
    await expect.poll(() => isAlive(pid)).toBe(false);
  });

  test('a batch is answered by a batch', async () => {
    const { url } = await recorder(bridged);
    const batch = [request(1, 'pid'), notification('note'), request('1', 'pid')];
    const answers = await (await post(url, batch, { ...JSON_ONLY, ...(await openedAt(url)) })).json();
    expect(answers.map(({ id }) => id)).toEqual([1, '1']);
  });

  test('2026-07-28 gets the statuses that it requires', async () => {
    const { url } = await recorder(bridged);
    const outcome = async (message, headers) => {
      const response = await post(url, message, { ...JSON_ONLY, ...headers });
      return [response.status, (await response.json()).error.code];
    };
    expect(await outcome(modern(1, 'server/discover'))).toEqual([404, -32601]);
    expect(await outcome(modern(1, 'tools/call', { name: 'a' }), { 'mcp-name': 'b' })).toEqual([400, -32020]);
    expect(await outcome(request(1, 'pid'), { 'mcp-protocol-version': '2026-07-28', 'mcp-method': 'pid' })).toEqual([
      400, -32602,
    ]);
    expect(await outcome([modern(1, 'pid')])).toEqual([400, -32600]);
    expect((await fetch(url)).status).toBe(405);
  });

  test('a crash is a 502 that says so, and its stderr is passed on', async () => {
    const { url, stop } = await listening(['record', '--quiet', ...dashes(bridged)]);
    const response = await post(url, request(1, 'crash'), { ...JSON_ONLY, ...(await openedAt(url)) });
    expect([response.status, (await response.json()).error.message]).toEqual([
      502,
      'mcprec: the server exited with code 3',
    ]);
    expect((await stop()).stderr.split('\n').slice(1)).toEqual([
      'out of plums',
      'mcprec: the server exited with code 3',
      '',
    ]);
  });

  test('a program that does not exist is named to the client', async () => {
    const { url } = await recorder({ command: 'no-such-server' });
    await expect(v1Client(streamable(url))).rejects.toThrow('cannot start no-such-server: no such program');
  });
});

describe('replay', () => {
  const state = async (sdk) => (await sdk.callTool({ name: 'job', arguments: {} })).content[0].text;

  test('gives each session its own position', async () => {
    const { url, sseUrl } = await replayer(polling());
    const [a, b, c] = [await v1Client(streamable(url)), await v1Client(streamable(url)), await v1Client(sse(sseUrl))];
    expect([await state(a), await state(b), await state(a), await state(c)]).toEqual([
      'queued',
      'queued',
      'running',
      'queued',
    ]);
  });

  test('gives a sessionless client its own when it names itself', async () => {
    const call = (id, name) => modern(id, 'tools/call', { name });
    const { url } = await replayer(writeCassette(polled(call)));
    const states = [];
    for (const [query, headers] of [
      [''],
      ['?client=a'],
      ['', { 'mcprec-client': 'b' }],
      [''],
      ['', { 'mcprec-client': 'a' }],
    ]) {
      states.push((await ask(url + query, call(0, 'job'), headers)).content[0].text);
    }
    expect(states).toEqual(['queued', 'queued', 'queued', 'running', 'running']);
  });

  test.each([
    [401, { 'www-authenticate': 'Bearer realm="notes"' }, ''],
    [404, { 'content-type': 'text/html' }, '<h1>Gone</h1>'],
    [429, { 'retry-after': '7', 'content-type': 'application/json' }, '{"error":"slow down"}'],
  ])('gives a recorded %i with its headers and body', async (status, headers, body) => {
    const mcp = sessionful();
    const live = await host((request, response) =>
      request.headers['x-fail'] ? response.writeHead(status, headers).end(body) : mcp(request, response),
    );
    const proxy = await recorder({ url: live.url });
    await (await post(proxy.url, toolCall(1, 'job'), { ...(await openedAt(proxy.url)), 'x-fail': '1' })).text();
    await proxy.close();

    const { url, sseUrl } = await replayer(proxy.file);
    const response = await post(url, toolCall(9, 'job'), await openedAt(url));
    expect([response.status, await response.text()]).toEqual([status, body]);
    expect(Object.fromEntries(response.headers)).toMatchObject(headers);
    await expect(state(await v1Client(sse(sseUrl)))).rejects.toThrow(`HTTP ${status}`);
    const { stdout } = await runCli(['replay', proxy.file], { input: JSON.stringify(toolCall(9, 'job')) });
    expect(JSON.parse(stdout)).toMatchObject({ id: 9, error: { data: { status, headers } } });
  });

  test('drops the connection for that fault', async () => {
    const { url } = await replayer(polling(), { faults: ['job=drop'] });
    await expect(post(url, toolCall(1, 'job'), await openedAt(url))).rejects.toThrow('fetch failed');
  });

  test('stops on SIGTERM with clients connected, and exits 1 if anything missed', async () => {
    const { url, stop } = await listening(['replay', polling()]);
    await expect((await v1Client(streamable(url))).callTool({ name: 'other' })).rejects.toThrow('no recording');
    const { code, stderr } = await stop();
    expect([code, stderr.trim().split('\n').at(-1)]).toEqual([1, 'mcprec: 1 request had no recording']);
  });
});

describe('the listener', () => {
  async function sent(url, headers, body = JSON.stringify(hello)) {
    const [response] = await once(httpRequest(url, { method: 'POST', headers }).end(body), 'response');
    return `${response.statusCode} ${(await json(response)).error?.message ?? 'served'}`;
  }

  test('admits loopback and the allowed names, and no other Host or Origin', async () => {
    const warnings = [];
    const allowHosts = ['https://Tunnel.example/mcp', '*.dev.example'];
    const { url } = await replayer(polling(), { allowHosts, warn: (message) => warnings.push(message) });
    for (const name of ['localhost:1', '[::1]:80', 'tunnel.example', 'a.b.dev.example:443']) {
      expect(await sent(url, { host: name, origin: `https://${name}` }), name).toBe('200 served');
    }
    for (const name of [
      '127.0.0.1.other.example',
      'localhost.other.example',
      'xdev.example',
      'other.example@localhost',
    ]) {
      expect(await sent(url, { host: name }), name).toMatch(/^403 /);
      expect(await sent(url, { origin: `http://${name}` }), name).toMatch(/^403 /);
    }
    expect(await sent(url, { origin: 'null' })).toBe('403 mcprec: the Origin "null" is not allowed');
    expect(warnings[0]).toBe(
      `refused a request: the Host "127.0.0.1.other.example" is not allowed; to admit it, add { allowHosts: ['127.0.0.1.other.example'] }`,
    );
  });

  test('requires its token, in any of three places, and passes it no further', async () => {
    const live = await host(sessionful());
    const { url, sseUrl, stop } = await listening(['record', '--token', '${SHARE}', '--url', live.url], {
      env: { SHARE: 'op3n&sesame' },
    });
    const refusal = '401 mcprec: the token is missing or wrong; send it as a bearer token in the Authorization header';
    expect([await sent(url, {}), await sent(url, { authorization: 'Bearer other' })]).toEqual([refusal, refusal]);
    expect(live.seen).toEqual([]);
    await v1Client(streamable(url, { requestInit: { headers: { authorization: 'Bearer op3n&sesame' } } }));
    await v1Client(sse(`${sseUrl}?token=op3n%26sesame`));
    await post(url, hello, { 'mcprec-token': 'op3n&sesame', authorization: 'Bearer for-the-server' });
    expect(JSON.stringify(live.seen)).toContain('for-the-server');
    expect(JSON.stringify([live.seen, await stop()])).not.toContain('sesame');
  });

  test('tells another mcprec command what it lacks', async () => {
    const { url } = await replayer(polling(), { token: 't' });
    const { code, stderr } = await runCli(['snapshot', '--url', url]);
    expect([code, stderr.split('\n')[0]]).toEqual([
      2,
      `mcprec: ${url} answered HTTP 401 Unauthorized: mcprec: the token is missing or wrong; send it as a bearer token in the Authorization header`,
    ]);
  });

  test('lets an admitted page in a browser talk to it', async () => {
    const { url } = await replayer(polling(), { token: 't' });
    const origin = 'http://localhost:6274';
    const asking = {
      origin,
      'access-control-request-method': 'POST',
      'access-control-request-headers': 'authorization',
    };
    const preflight = await fetch(url, { method: 'OPTIONS', headers: asking });
    expect(preflight.headers.get('access-control-allow-headers')).toBe('authorization');
    const { headers } = await post(url, hello, { origin, authorization: 'Bearer t' });
    expect(headers.get('access-control-allow-origin')).toBe(origin);
    expect(headers.get('access-control-expose-headers')).toContain('mcp-session-id');
  });

  test('says what is wrong with a request', async () => {
    const { url } = await replayer(polling());
    expect([
      await sent(url, {}, '{"jsonrpc"'),
      await sent(url, {}, '{"level":"info"}'),
      await sent(url, {}, '['.repeat(600) + ']'.repeat(600)),
      await sent(url, {}, Buffer.alloc(MAX_MESSAGE_BYTES + 2 ** 20)),
      await sent(url, { 'content-encoding': 'gzip' }, '{}'),
      await sent(url, { 'mcp-session-id': 'old' }, JSON.stringify(request(1, 'ping'))),
      await sent(url.replace('/mcp', '/'), {}),
      await sent(url.replace('/mcp', '/sse'), {}),
    ]).toMatchInlineSnapshot(`
      [
        "400 mcprec: the request's body is not JSON",
        "400 mcprec: the request's body is not a JSON-RPC 2.0 message",
        "400 mcprec: the request's body is nested more than 500 levels deep",
        "413 mcprec: the request's body (129 MiB) is longer than 128 MiB",
        "415 mcprec: the request's body (2 B) is not valid gzip",
        "404 mcprec: the session has ended; start another with initialize",
        "404 mcprec: MCP is served at /mcp, and at /sse for 2024 clients",
        "405 mcprec: this is the 2024 HTTP+SSE endpoint, which opens with a GET",
      ]
    `);
  });

  test('names a port in use, and --overwrite has then cost nothing', async () => {
    const { port } = await host(() => {});
    const file = polling();
    const before = readFileSync(file, 'utf8');
    expect(
      await runCli(['record', '-o', file, '--overwrite', '--listen', String(port), ...dashes(notes)]),
    ).toMatchObject({
      code: 2,
      stderr: `mcprec: cannot listen on 127.0.0.1:${port}: the port is in use\n\n  Stop what is using it, or choose another. Port 0 picks a free one.\n`,
    });
    expect(readFileSync(file, 'utf8')).toBe(before);
  });

  test.each([
    [['--listen', '70000'], '--listen must be PORT or HOST:PORT, such as 4100, not "70000"'],
    [['--token', 't'], '--token needs --listen PORT'],
    [['--listen', '0', '--idle-timeout', '30'], '--idle-timeout must be 100ms or more, such as 30s, not 30'],
    [
      ['--listen', '0', '--allow-host', '*'],
      '--allow-host must be a name such as tunnel.example.com, not "*"\n\n  Only a leading *. is a wildcard, as in *.example.com.',
    ],
  ])('refuses %j', async (flags, message) => {
    expect(await runCli(['replay', polling(), ...flags])).toMatchObject({ code: 2, stderr: `mcprec: ${message}\n` });
  });
});
