import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { get, request } from 'node:http';
import { connect } from 'node:net';
import { connect as connectTls } from 'node:tls';
import { expect, onTestFinished, test, vi } from 'vitest';
import { isChosen } from '../../../src/transport/upstream/destination.ts';
import { packageRequestTest } from '../../../src/transport/upstream/launcher.ts';
import { startUpstreamProxy } from '../../../src/transport/upstream/proxy.ts';
import { spokenIn } from '../../../src/transport/upstream/sniff.ts';
import { userProxyFor } from '../../../src/transport/upstream/user-proxy.ts';
import { mockApi } from '../../support/upstream.ts';

/** A proxy that answers every request with its URL. */
async function answering(env = {}) {
  const handle = vi.fn(({ url, response }) => response.end(url));
  const { variables, close } = await startUpstreamProxy({ env, policy: { admit: () => ({ kind: 'answer' }), handle } });
  onTestFinished(close);
  const { port, username, password } = new URL(variables.HTTPS_PROXY ?? 'http://none');
  const headers = { 'proxy-authorization': `Basic ${btoa(`${username}:${password}`)}` };
  return { variables, handle, at: { host: '127.0.0.1', port, headers } };
}

const textOf = async (asking) => (await (await once(asking, 'response'))[0].toArray()).join('');

test.each(['localhost', '127.0.0.1', '[::1]'])('answers for %s over TLS without dialling it', async (name) => {
  const api = await mockApi();
  const dialled = vi.fn();
  api.server.on('connection', dialled);
  const { variables, at } = await answering();
  const [, socket] = await once(request({ ...at, method: 'CONNECT', path: `${name}:${api.port}` }).end(), 'connect');
  const secured = connectTls({ socket, ca: readFileSync(variables.NODE_EXTRA_CA_CERTS), checkServerIdentity() {} });
  await once(secured, 'secureConnect');
  const certificate = secured.getPeerX509Certificate();
  const host = name.replace(/[[\]]/g, '');
  expect(name === 'localhost' ? certificate.checkHost(host) : certificate.checkIP(host)).toBe(host);
  expect(await textOf(get({ path: '/a/../b', createConnection: () => secured }))).toBe(
    `https://${name}:${api.port}/a/../b`,
  );
  expect(await textOf(get({ ...at, path: `${api.url}/c` }))).toBe(`${api.url}/c`);
  expect(dialled).not.toHaveBeenCalled();
});

test('reads a request that offers HTTP/2 as an ordinary one, with its body', async () => {
  const { at, handle } = await answering();
  handle.mockImplementation(({ request: asked, response }) => asked.pipe(response));
  const headers = {
    ...at.headers,
    connection: 'Upgrade, HTTP2-Settings',
    upgrade: 'h2c',
    'http2-settings': 'AAEAAEAA',
  };
  for (const body of ['first', 'second']) {
    expect(await textOf(request({ ...at, headers, method: 'POST', path: 'http://localhost/a' }).end(body))).toBe(body);
  }
});

test('refuses a process that lacks the token', async () => {
  const { at, handle } = await answering();
  const stranger = { ...at, headers: { 'proxy-authorization': `Basic ${btoa('mcprec:guess')}` } };
  const [plain] = await once(get({ ...stranger, path: 'http://localhost/' }), 'response');
  const [tunnel] = await once(request({ ...stranger, method: 'CONNECT', path: 'localhost:443' }).end(), 'connect');
  expect([plain.statusCode, tunnel.statusCode]).toEqual([407, 407]);
  expect(handle).not.toHaveBeenCalled();
});

test('lets only the socket that the preload names through its door', async () => {
  const { at } = await answering();
  const control = connect(at.port, at.host);
  control.write(
    `CONNECT localhost:80 HTTP/1.1\r\nProxy-Authorization: ${at.headers['proxy-authorization']}\r\nMcprec-Socket: {}\r\n\r\n`,
  );
  const { door } = JSON.parse((await once(control, 'data'))[0]);
  const stranger = connect(door, at.host).resume();
  await once(stranger, 'connect');
  const refused = once(stranger, 'close');
  const own = connect(door, at.host);
  await once(own, 'connect');
  control.end(`${own.localPort}\n`);
  expect(await textOf(get({ path: '/mine', createConnection: () => own }))).toBe('http://localhost/mine');
  await refused;
  expect(stranger.bytesRead).toBe(0);
});

test('leaves a SOCKS proxy in place', async () => {
  const { variables } = await answering({ ALL_PROXY: 'socks5://127.0.0.1:1080' });
  expect(Object.keys(variables).filter((name) => /proxy/i.test(name))).toEqual([]);
});

test.each([
  ['api.test', '', true],
  ['api.test', 'other.test, .api.test', false],
  ['eu.api.test', 'api.test', false],
  ['myapi.test', 'api.test', true],
  ['api.test', 'api.test:8443', true],
  ['10.1.2.3', '10.0.0.0/8', false],
  ['api.test', '*', false],
  ['localhost', '', false],
])("%s with NO_PROXY=%j uses the user's proxy: %s", (host, NO_PROXY, used) => {
  const proxy = userProxyFor({ host, port: 443 }, true, { HTTPS_PROXY: 'company.test:3128', NO_PROXY });
  expect(proxy?.host).toBe(used ? 'company.test:3128' : undefined);
});

test.each([
  [{}, true],
  [{ hosts: ['*.Shop.test'] }, true],
  [{ hosts: ['shop.test'] }, false],
  [{ hosts: ['api.shop.test:8443'] }, false],
  [{ hosts: ['*'], skipHosts: ['*:443'] }, false],
])('%j chooses api.shop.test:443: %s', (choice, chosen) => {
  expect(isChosen({ host: 'api.shop.test', port: 443 }, choice)).toBe(chosen);
});

test.each([
  ['https://any.test/left-pad', { 'user-agent': 'npm/10.8.2 node/v20' }, true],
  ['https://any.test/simple/httpx/', { 'user-agent': 'uv/0.5.1' }, true],
  ['https://any.test/m/@v/v1.0.0.zip', { 'user-agent': 'Go-http-client/1.1' }, true],
  ['https://mirror.test/npm/left-pad', {}, true],
  ['https://mirror.test/npmx', {}, false],
  ['https://any.test/items', { 'user-agent': 'Go-http-client/1.1' }, false],
])("%s with %j is a package manager's: %s", (url, headers, expected) => {
  expect(packageRequestTest({ npm_config_registry: 'https://me:pw@mirror.test/npm' })(url, headers)).toBe(expected);
});

test.each([
  ['GE', undefined],
  ['GET /a HT', undefined],
  ['GET /a HTTP/1.1\r\n', 'http'],
  ['GET key\r\n', 'other'],
  ['*1\r\n$4\r\nPING', 'other'],
  ['\x16\x03\x01\x02', undefined],
  ['\x16\x03\x01\x00\x01x', 'other'],
])('the first bytes %j are %s', (text, kind) => {
  expect(spokenIn(Buffer.from(text, 'latin1'))?.kind).toBe(kind);
});
