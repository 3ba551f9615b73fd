import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { connect as connectSocket } from 'node:net';
import { join } from 'node:path';
import { afterEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { RawClient } from '../../../src/transport/client/raw-client.ts';
import { connect } from '../../../src/transport/connect.ts';
import { routeTo } from '../../../src/transport/http/to-server/route.ts';
import { request } from '../../support/cassette.ts';
import { runCli, tempFolder } from '../../support/cli.ts';
import { closedPort, scripted } from './servers.ts';

const hasOpenssl = spawnSync('openssl', ['version']).status === 0;
if (!hasOpenssl) console.warn('openssl is not installed, so the HTTPS tests are skipped');

afterEach(() => vi.unstubAllEnvs());

function useEnv(variables) {
  for (const name of Object.keys(process.env)) if (/_proxy$|^SSL_CERT_FILE$/i.test(name)) vi.stubEnv(name, undefined);
  for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, value);
}

const whereAmI = (_message, { request, reply }) => reply({ url: request.url, host: request.headers.host });

async function ping(url) {
  const client = new RawClient(await connect({ url }));
  onTestFinished(() => client.close());
  return client.request('ping').then(
    ({ body }) => body.result,
    ({ message }) => message.replace(/:\d{4,}/g, ':PORT'),
  );
}

async function secure(names = 'IP:127.0.0.1') {
  const [key, cert] = ['key.pem', 'cert.pem'].map((name) => join(tempFolder(), name));
  const make = 'req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=test -addext'.split(' ');
  spawnSync('openssl', [...make, `subjectAltName=${names}`, '-keyout', key, '-out', cert]);
  const create = (handler) => createServer({ key: readFileSync(key), cert: readFileSync(cert) }, handler);
  return { cert, ...(await scripted(whereAmI, undefined, { create, scheme: 'https' })) };
}

describe.skipIf(!hasOpenssl)('HTTPS', () => {
  test('trusts the authority in NODE_EXTRA_CA_CERTS', async () => {
    const { url, cert } = await secure();
    const options = { input: JSON.stringify(request(1, 'ping')), env: { NODE_EXTRA_CA_CERTS: cert } };
    const { code, stdout } = await runCli(['record', '--url', url], options);
    expect([code, JSON.parse(stdout).result.url]).toEqual([0, '/mcp']);
  });

  test('names what is wrong with a certificate', async () => {
    const { url, cert } = await secure('DNS:notes.test');
    useEnv({});
    expect(await ping(url)).toBe(
      'cannot reach https://127.0.0.1:PORT/mcp: its certificate is self-signed\n\n' +
        '  If you trust it, set NODE_EXTRA_CA_CERTS to the PEM file of its certificate authority.',
    );
    useEnv({ SSL_CERT_FILE: cert });
    expect(await ping(url)).toBe(
      'cannot reach https://127.0.0.1:PORT/mcp: its certificate is for another name\n\n  Use the name that the certificate has.',
    );
  });

  test('reads SSL_CERT_FILE however it was saved, and names one that is no use', async () => {
    const { url, cert } = await secure();
    useEnv({ SSL_CERT_FILE: cert });
    writeFileSync(cert, `\ufeff${readFileSync(cert, 'utf8').replaceAll('\n', '\r\n')}`, 'utf16le');
    expect((await ping(url)).url).toBe('/mcp');
    writeFileSync(cert, 'hello');
    await expect(connect({ url })).rejects.toThrow(`SSL_CERT_FILE: ${cert} holds no PEM certificate`);
  });

  test('goes through HTTPS_PROXY', async () => {
    const server = await secure('DNS:notes.test');
    const proxy = await scripted(() => {});
    const asked = [];
    proxy.server.on('connect', ({ url, headers }, socket) => {
      asked.push([url, headers['proxy-authorization']]);
      const onward = connectSocket(server.port, '127.0.0.1', () => socket.write('HTTP/1.1 200 OK\r\n\r\n'));
      socket
        .on('error', () => {})
        .pipe(onward.on('error', () => {}))
        .pipe(socket);
    });
    useEnv({ HTTPS_PROXY: proxy.origin.replace('//', '//me:pw@'), SSL_CERT_FILE: server.cert });
    expect(await ping('https://notes.test/mcp')).toEqual({ url: '/mcp', host: 'notes.test' });
    expect(asked).toEqual([['notes.test:443', `Basic ${btoa('me:pw')}`]]);
  });
});

test('https:// to a plain server says so', async () => {
  const { url } = await scripted(whereAmI);
  expect(await ping(url.replace('http', 'https'))).toBe(
    'cannot reach https://127.0.0.1:PORT/mcp: it does not speak TLS\n\n  Try http:// in place of https://.',
  );
});

describe('HTTP_PROXY', () => {
  test('carries requests, and no path can name another host to it', async () => {
    useEnv({ HTTP_PROXY: (await scripted(whereAmI)).origin });
    expect(await ping('http://notes.test/mcp')).toEqual({ url: 'http://notes.test/mcp', host: 'notes.test' });
    expect((await ping('http://notes.test//other.test/mcp')).url).toBe('http://notes.test/other.test/mcp');
  });

  test('is passed over for loopback and NO_PROXY', async () => {
    useEnv({ http_proxy: `http://127.0.0.1:${await closedPort()}`, NO_PROXY: '.inside.test' });
    const proxied = async (url) => (await routeTo(new URL(url))).proxy !== undefined;
    const urls = ['http://localhost:1', 'http://a.inside.test', 'http://notes.test'];
    expect(await Promise.all(urls.map(proxied))).toEqual([false, false, true]);
  });

  test('is named when it cannot be reached', async () => {
    useEnv({ HTTP_PROXY: `http://me:pw@127.0.0.1:${await closedPort()}` });
    expect(await ping('http://notes.test/mcp')).toBe(
      'cannot reach http://notes.test/mcp through the proxy http://127.0.0.1:PORT: connection refused\n\n' +
        '  Check that it is running, and on that port.',
    );
  });
});
