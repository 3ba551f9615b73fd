import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js';
import { describe, expect, onTestFinished, test } from 'vitest';
import { CHROMIUM, launchChromium } from '../../../scripts/chromium.mjs';
import { login, logout, record, snapshot, wrap } from '../../../src/index.ts';
import { TOKEN_PLACEHOLDER } from '../../../src/transport/oauth/conceal.ts';
import { deferred } from '../../../src/transport/waiting.ts';
import { CLI, runCli, startCli, tempFolder } from '../../support/cli.ts';
import { hello, listening, newCassette, post, sse, streamable, v1Client } from '../http/clients.ts';
import { host, sessionful } from '../http/servers.ts';
import { logIn, oauthServer, ROBOT } from './servers.ts';

const CONCEALED = [{ type: 'text', text: `you are ${TOKEN_PLACEHOLDER}` }];
const whoami = async (client) => (await client.callTool({ name: 'whoami' })).content;
const leaked = (server, text) => server.issued.filter((token) => text.includes(token));

async function signedIn(options) {
  const server = await oauthServer(options);
  await logIn(server);
  return server;
}

/** Starts `mcprec login`, and waits for the address that it prints. */
async function startLogin(args, options) {
  const { output, done } = startCli(['login', ...args], options);
  const printed = () => /http:\S+code_challenge\S+(?=\n)/.exec(output.stderr)?.[0];
  await expect.poll(printed).toBeDefined();
  return { address: printed(), done };
}

test('login, record, verify, snapshot, bench, logout and replay, with no token anywhere', async () => {
  const server = await oauthServer();
  const cwd = tempFolder();
  writeFileSync(join(cwd, 'mcprec.config.json'), JSON.stringify({ servers: { notes: { url: server.url } } }));
  writeFileSync(join(cwd, 'script.json'), JSON.stringify({ steps: [{ call: 'whoami' }] }));
  const client = [
    '--client-id',
    ROBOT.client_id,
    '--client-secret',
    '${SECRET}',
    '--redirect-url',
    'http://127.0.0.1:0/back',
  ];
  const env = { SECRET: ROBOT.client_secret };
  const { address, done } = await startLogin(['--server', 'notes', '--no-browser', ...client], { cwd, env });
  await fetch(address);
  const outputs = [await done];
  expect(outputs[0].stderr).toContain(`mcprec: signed in to ${server.url} (scope: read)\n`);

  for (const args of [
    ['record', '-o', 'a.mcp.jsonl', '--script', 'script.json', '--no-redact', '--verbose'],
    ['verify', 'a.mcp.jsonl'],
    ['snapshot'],
    ['bench', 'a.mcp.jsonl', '--rounds', '1', '--round-time', '50ms'],
    ['logout'],
  ]) {
    server.access.clear();
    outputs.push(await runCli([...args, '--url', server.url], { cwd }));
    expect(outputs.at(-1), args[0]).toMatchObject({ code: 0 });
  }
  expect(outputs.at(-1).stderr).toBe(`mcprec: signed out of ${server.url}, and the tokens are revoked\n`);
  const cassette = readFileSync(join(cwd, 'a.mcp.jsonl'), 'utf8');
  expect(leaked(server, cassette + JSON.stringify(outputs))).toEqual([]);
  expect(cassette).not.toContain('"status":401');

  const refused = await runCli(['verify', 'a.mcp.jsonl', '--url', server.url], { cwd });
  expect(refused.code).not.toBe(0);
  expect(refused.stdout + refused.stderr).toContain(`Sign in: mcprec login --url ${server.url}`);
  const replayed = new StdioClientTransport({ command: process.execPath, args: [CLI, 'replay', 'a.mcp.jsonl'], cwd });
  expect(await whoami(await v1Client(replayed))).toEqual(CONCEALED);
});

test('the library signs in and out', async () => {
  const server = await oauthServer();
  const target = { url: server.url };
  expect(await login(target, { browser: false, onAddress: fetch })).toMatchObject({ scopes: ['read'], renews: true });
  expect((await snapshot(target)).tools).toHaveLength(1);
  expect(await logout(target)).toMatchObject({ revoked: true });
  await expect(snapshot(target)).rejects.toThrow(`mcprec login --url ${server.url}`);
  await expect(login({ command: 'node' })).rejects.toThrow('a sign-in is for a server that is reached by URL');
});

test("a server that needs no sign-in loads none of the SDK's OAuth code, and stores nothing", async () => {
  const { url } = await host(sessionful());
  const data = tempFolder();
  const loaded = join(tempFolder(), 'loaded.json');
  const preload = join(tempFolder(), 'preload.cjs');
  const list = `require('fs').writeFileSync(${JSON.stringify(loaded)}, JSON.stringify(Object.keys(require.cache)))`;
  writeFileSync(preload, `process.on('exit', () => ${list});`);
  const env = { XDG_DATA_HOME: data, NODE_OPTIONS: `--require ${JSON.stringify(preload)}` };
  const loadsSdk = async (...args) => {
    await runCli([...args, '--url', url], { env, input: JSON.stringify(hello) });
    const files = JSON.parse(readFileSync(loaded, 'utf8'));
    return files.some((file) => readFileSync(file, 'utf8').includes('function selectClientAuthMethod'));
  };
  expect([await loadsSdk('record'), await loadsSdk('logout'), readdirSync(data)]).toEqual([false, true, []]);
});

test('login waits for nobody in CI', async () => {
  const server = await oauthServer();
  const { code, stderr } = await runCli(['login', '--url', server.url], { env: { CI: 'true', BROWSER: '' } });
  expect([code, stderr]).toEqual([2, expect.stringContaining('CI is set, so there is nobody to sign in')]);
});

test.skipIf(process.platform === 'win32')('the browser is given the address as one word, with no shell', async () => {
  const server = await oauthServer();
  server.metadata = { authorization_endpoint: `${server.auth.origin}/authorize?a=$HOME;b` };
  const browser = join(tempFolder(), 'browser');
  writeFileSync(browser, `#!${process.execPath}\nfetch(process.argv[2]);`, { mode: 0o755 });
  expect(await runCli(['login', '--url', server.url], { env: { BROWSER: browser } })).toMatchObject({ code: 0 });
  const { url } = server.auth.seen.find(({ url }) => url.startsWith('/authorize'));
  expect(new URL(url, server.auth.origin).searchParams.get('a')).toBe('$HOME;b');
});

test.skipIf(!CHROMIUM)('a person signs in with a real browser, whose page shows an error as text', async () => {
  const consent = (response, back) => response.send(`<a href="${back.replaceAll('&', '&amp;')}">Allow</a>`);
  const server = await oauthServer({ consent });
  const browser = await launchChromium();
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  page.setDefaultTimeout(60_000);
  const allow = async () => {
    const { address, done } = await startLogin(['--url', server.url, '--no-browser']);
    await page.goto(address);
    await page.getByRole('link', { name: 'Allow' }).click();
    await page.waitForURL(/\/callback/);
    return [(await done).code, (await page.locator('body').innerText()).trim()];
  };

  server.answer = { error: 'access_denied', error_description: '<b>no</b>' };
  expect(await allow()).toEqual([2, 'mcprec is not signed in: the sign-in was refused: access_denied: <b>no</b>']);
  server.answer = {};
  expect(await allow()).toEqual([0, `mcprec is signed in to ${server.url}. You can close this page.`]);
  expect(await runCli(['snapshot', '--url', server.url])).toMatchObject({ code: 0 });
});

describe('a refresh token that works once', () => {
  test('serves several processes that need it at the same time', async () => {
    const server = await signedIn();
    const refusals = () => server.server.seen.filter(({ headers }) => headers.authorization).length;
    server.access.clear();
    server.beforeRefresh = () => expect.poll(refusals).toBeGreaterThanOrEqual(4);
    const runs = await Promise.all([1, 2, 3, 4].map(() => runCli(['snapshot', '--url', server.url])));
    expect([runs.map(({ code }) => code), server.refreshes]).toEqual([[0, 0, 0, 0], 1]);
  });

  test('serves the next process after one is killed holding the lock', async () => {
    const server = await signedIn();
    const asked = deferred();
    server.access.clear();
    server.beforeRefresh = () => new Promise(asked.resolve);
    const { child, done } = startCli(['snapshot', '--url', server.url]);
    await asked.promise;
    child.kill('SIGKILL');
    await done;
    expect(readdirSync(dirname(server.file))).toHaveLength(2);
    server.beforeRefresh = undefined;
    expect(await runCli(['snapshot', '--url', server.url])).toMatchObject({ code: 0 });
    expect(readdirSync(dirname(server.file))).toHaveLength(1);
  });
});

test('wrap takes an OAuth entry once signed in, and its client needs no sign-in and no variables', async () => {
  const server = await oauthServer();
  const file = join(tempFolder(), 'mcp.json');
  const original = JSON.stringify({ mcpServers: { notes: { type: 'http', url: server.url, oauth: {} } } });
  writeFileSync(file, original);
  const [{ servers }] = await wrap({ file });
  expect(servers[0].remark).toBe(`it needs a sign-in first: mcprec login --url ${server.url}`);

  await logIn(server);
  await runCli(['wrap', '--config', file]);
  const { command, args } = JSON.parse(readFileSync(file, 'utf8')).mcpServers.notes;
  const client = await v1Client(new StdioClientTransport({ command, args, env: { HOME: tempFolder() } }));
  server.access.clear();
  expect(await whoami(client)).toEqual(CONCEALED);
  await client.close();
  await runCli(['unwrap', '--config', file]);
  expect(readFileSync(file, 'utf8')).toBe(original);
});

describe('a listener', () => {
  const TOKEN = 'let-me-in';
  const admitted = { requestInit: { headers: { authorization: `Bearer ${TOKEN}` } } };

  test('lends nothing unasked, and says how to', async () => {
    const server = await signedIn();
    const recorder = await listening(['record', '--url', server.url, '--token', TOKEN]);
    expect((await post(recorder.url, hello, admitted.requestInit.headers)).status).toBe(401);
    expect((await recorder.stop()).stderr).toContain(
      `run mcprec login --url ${server.url}, then record with --lend-sign-in and --token.`,
    );
  });

  test('does not lend without a token', async () => {
    const server = await signedIn();
    const file = newCassette();
    const lend = ['record', '-o', file, '--url', server.url, '--lend-sign-in'];
    expect((await runCli(lend)).stderr).toContain('--lend-sign-in needs --listen PORT');
    expect((await runCli([...lend, '--listen', '0'])).stderr).toContain('--lend-sign-in needs --token');
    expect(existsSync(file)).toBe(false);
    const recorder = await record(file, { url: server.url });
    onTestFinished(recorder.close);
    await expect(recorder.listen({ lendSignIn: true })).rejects.toThrow('{ lendSignIn: true } needs `token`');
  });

  test('lends to clients with the token, for MCP alone, and not to one that has its own', async () => {
    const server = await signedIn();
    const file = newCassette();
    const recorder = await listening(['record', '-o', file, '--url', server.url, '--lend-sign-in', '--token', TOKEN]);
    for (const transport of [streamable(recorder.url, admitted), sse(recorder.sseUrl, admitted)]) {
      const client = await v1Client(transport);
      server.access.clear();
      expect(await whoami(client)).toEqual(CONCEALED);
    }
    expect((await post(recorder.url, hello)).status).toBe(401);
    expect((await fetch(new URL('/admin', recorder.url), admitted.requestInit)).status).toBe(404);
    expect(server.server.seen.map(({ url }) => url)).not.toContain('/admin');
    const own = await post(recorder.url, hello, { 'mcprec-token': TOKEN, authorization: 'Bearer my-own' });
    expect(await own.text()).toContain('my-own is unknown');
    const { stderr } = await recorder.stop();
    expect(leaked(server, stderr + readFileSync(file, 'utf8'))).toEqual([]);
  });
});
