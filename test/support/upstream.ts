import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import { join } from 'node:path';
import Ajv from 'ajv/dist/2020.js';
import { expect, onTestFinished } from 'vitest';
import { word } from '../../src/base/advice.ts';
import { readCassette } from '../../src/cassette/read.ts';
import { upstreamOf } from '../../src/cassette/upstream/read-upstream.ts';
import { startRecorder } from '../../src/record/recorder.ts';
import { Authority } from '../../src/transport/upstream/authority.ts';
import { entriesOf, toolCall } from './cassette.ts';
import { fromRoot, tempFolder } from './cli.ts';
import { fixture } from './servers.ts';

const schema = JSON.parse(readFileSync(fromRoot('schemas/cassette.schema.json'), 'utf8'));
const ajv = new Ajv({ strictTypes: false, validateFormats: false });

/** Listens on loopback until the test ends, and gives the port. */
export async function listening(server) {
  const sockets = new Set();
  server.on('connection', (socket) => sockets.add(socket.on('error', () => {})));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return server.address().port;
}

/** A port on loopback that nothing listens on. */
export async function freePort() {
  const server = createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** An authority that stands for a company's own, with the file that names it and a TLS server's options. */
export function privateAuthority() {
  const authority = new Authority();
  const file = join(tempFolder(), 'company.pem');
  writeFileSync(file, authority.certificate);
  const tls = { SNICallback: (name, done) => done(null, authority.contextFor(name)) };
  return { file, pem: authority.certificate, tls };
}

/** An API on `localhost`. `seen` has the requests that reached it. */
export async function mockApi(answer = (_request, response) => response.end('ok'), authority = undefined) {
  const seen = [];
  const handle = async (request, response) => {
    const body = Buffer.concat(await request.toArray()).toString();
    seen.push({ method: request.method, url: request.url, headers: request.headers, body });
    answer(request, response);
  };
  const server = authority ? createSecureServer(authority.tls, handle) : createServer(handle);
  const port = await listening(server);
  return { url: `${authority ? 'https' : 'http'}://localhost:${port}`, port, seen, server };
}

/** Records a server that runs the JavaScript that `run` is given, as a tool call, and returns its value. */
export async function recordRunner({ env = {}, ...options } = {}) {
  const output = join(tempFolder(), 'upstream.mcp.jsonl');
  const warnings = [];
  const warn = (message) => warnings.push(word(message));
  const recorder = await startRecorder(
    { ...fixture('runner-server.js'), env },
    { output, upstream: true, warn, ...options },
  );
  const connection = await recorder.connect();
  const waiting = new Map();
  connection.listen((event) => {
    const answer = event.type === 'data' && JSON.parse(event.text);
    if (answer) waiting.get(answer.id)(answer.result.structuredContent.value);
  });
  onTestFinished(() => connection.close());
  return {
    output,
    warnings,
    run: (code, ...values) =>
      new Promise((resolve) => {
        const id = waiting.size + 1;
        waiting.set(id, resolve);
        const source = typeof code === 'string' ? code : String(code);
        connection.send({ type: 'data', text: JSON.stringify(toolCall(id, 'run', { source, values })) });
      }),
    async finish() {
      await connection.close();
      await recorder.close();
      expect(entriesOf(output).filter((entry) => !ajv.validate(schema, entry))).toEqual([]);
      const [session] = (await readCassette(output)).sessions;
      return upstreamOf(session);
    },
  };
}

/** Upstream entries for `cassetteText`. */
export const asks = (id, url, rest) => ({ type: 'upstream-request', id, method: 'GET', url, ...rest });
export const hears = (id, json = {}, rest = {}) => ({
  type: 'upstream-response',
  id,
  status: 200,
  body: { json },
  ...rest,
});
