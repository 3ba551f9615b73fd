// Runs inside a machine: with-mock.mjs WRAPPER FOLDER ARGS… serves that wrapper's mock while `node ARGS…` runs.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { makeCertificate } from '../support/https-api.mjs';
import { loadWrappers } from './wrappers.mjs';

const [name, folder, ...args] = process.argv.slice(2);
const [{ host, mock, secrets = {}, issues = [] }] = await loadWrappers([name]);
const { key, certificate } = makeCertificate(folder, host);

function bodyOf(sent, type = '') {
  if (sent === '') return undefined;
  return type.includes('json') ? JSON.parse(sent) : Object.fromEntries(new URLSearchParams(sent));
}

/** The mock wants a secret somewhere in each request, as the real service would. */
function answer({ method, url, headers }, sent) {
  const wanted = [...Object.values(secrets), ...issues];
  const whole = JSON.stringify([url, headers, sent]);
  if (wanted.length > 0 && !wanted.some((secret) => whole.includes(secret))) return [401, { message: 'Unauthorized' }];
  const { pathname: path, searchParams } = new URL(url, `https://${host}`);
  const query = Object.fromEntries(searchParams);
  const json = mock({ method, path, query, headers, body: bodyOf(sent, headers['content-type']) });
  return json === undefined ? [404, { message: 'Not found' }] : [200, json];
}

const server = createServer({ key: readFileSync(key), cert: readFileSync(certificate) }, async (request, response) => {
  const [status, json] = answer(request, await text(request));
  response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(json));
});
await once(server.listen(443, '127.0.0.1'), 'listening');

// The host's name leads to the mock only for this command, which has mounts of its own.
const hosts = join(folder, 'hosts');
writeFileSync(hosts, `127.0.0.1 localhost ${host}\n`);
const mounted = ['--mount', 'sh', '-c', 'mount --bind "$0" /etc/hosts && exec "$@"', hosts, process.execPath, ...args];
const trust = { SSL_CERT_FILE: certificate, NODE_EXTRA_CA_CERTS: certificate };
const child = spawn('unshare', mounted, { stdio: 'inherit', env: { ...process.env, ...secrets, ...trust } });
const [code] = await once(child, 'exit');
process.exit(code ?? 2);
