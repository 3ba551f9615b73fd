import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { connect } from 'node:net';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { signIn } from '../../../src/transport/oauth/login.ts';
import { signOut } from '../../../src/transport/oauth/logout.ts';
import { send } from '../../../src/transport/oauth/request.ts';
import { tempFolder } from '../../support/cli.ts';
import { host } from '../http/servers.ts';
import { oauthServer, session, whoami } from './servers.ts';

const hasOpenssl = spawnSync('openssl', ['version']).status === 0;

test.skipIf(!hasOpenssl)('every OAuth request goes through HTTPS_PROXY, and trusts SSL_CERT_FILE', async () => {
  const [key, cert] = ['key.pem', 'cert.pem'].map((name) => join(tempFolder(), name));
  const make = 'req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=test -addext'.split(' ');
  spawnSync('openssl', [...make, 'subjectAltName=DNS:notes.test,DNS:auth.test', '-keyout', key, '-out', cert]);
  const create = (handler) => createServer({ key: readFileSync(key), cert: readFileSync(cert) }, handler);
  const back = [];
  const consent = (response, address) => back.push(address) && response.end();
  const server = await oauthServer({ hosting: { create }, origin: (name) => `https://${name}.test`, consent });

  // The two names exist only behind the proxy.
  const ports = { 'notes.test:443': server.server.port, 'auth.test:443': server.auth.port };
  const proxy = await host(() => {});
  proxy.server.on('connect', ({ url }, socket) => {
    const onward = connect(ports[url], '127.0.0.1', () => socket.write('HTTP/1.1 200 OK\r\n\r\n'));
    for (const [from, to] of [
      [socket, onward],
      [onward, socket],
    ])
      from.on('error', () => to.destroy()).pipe(to);
  });
  for (const name of Object.keys(process.env)) if (/_proxy$/i.test(name)) vi.stubEnv(name, undefined);
  vi.stubEnv('HTTPS_PROXY', proxy.origin);
  vi.stubEnv('SSL_CERT_FILE', cert);

  const open = async (address) => {
    await send(new URL(address), { method: 'GET', headers: {} }, { url: new URL(server.url) });
    await fetch(back[0]);
  };
  expect((await signIn({ url: server.url }, { open })).issuer).toBe('https://auth.test/');
  server.access.clear();
  expect(await whoami(await session(server))).toMatch(/^you are /);
  expect(await signOut({ url: server.url })).toMatchObject({ revoked: true });
});
