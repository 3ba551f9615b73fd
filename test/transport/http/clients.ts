import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as v2 from '@modelcontextprotocol/client';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { SSEClientTransport } from '@modelcontextprotocol/sdk/client/sse.js';
import { StreamableHTTPClientTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import { expect, onTestFinished } from 'vitest';
import { recordListening } from '../../../src/record/listening.ts';
import { startRecorder } from '../../../src/record/recorder.ts';
import { loadReplay } from '../../../src/replay/replay.ts';
import { listen } from '../../../src/transport/http/to-client/listen.ts';
import { request } from '../../support/cassette.ts';
import { startCli, tempFolder } from '../../support/cli.ts';

const INFO = { name: 'test', version: '1' };

export const streamable = (url, options) => new StreamableHTTPClientTransport(new URL(url), options);
export const sse = (url, options) => new SSEClientTransport(new URL(url), options);
export const newCassette = () => join(tempFolder(), 'test.mcp.jsonl');
export const entriesOf = (file) =>
  readFileSync(file, 'utf8')
    .trim()
    .split('\n')
    .slice(1)
    .map((line) => JSON.parse(line));

export async function v1Client(transport) {
  const client = new Client(INFO, { capabilities: { elicitation: {} } });
  onTestFinished(() => client.close());
  await client.connect(transport);
  return client;
}

export async function v2Client(transport) {
  const client = new v2.Client(INFO, {
    capabilities: { elicitation: { form: {} } },
    versionNegotiation: { mode: 'auto' },
  });
  onTestFinished(() => client.close());
  await client.connect(
    typeof transport === 'string' ? new v2.StreamableHTTPClientTransport(new URL(transport)) : transport,
  );
  return client;
}

export const hello = request(0, 'initialize', { protocolVersion: '2025-11-25', capabilities: {}, clientInfo: INFO });

export const modern = (id, method, params = {}) =>
  request(id, method, {
    ...params,
    _meta: {
      'io.modelcontextprotocol/protocolVersion': '2026-07-28',
      'io.modelcontextprotocol/clientInfo': INFO,
      'io.modelcontextprotocol/clientCapabilities': {},
      ...params._meta,
    },
  });

/** POSTs a message as a client of its era would. */
export function post(url, message, headers = {}, init = {}) {
  const version = message.params?._meta?.['io.modelcontextprotocol/protocolVersion'];
  const mirrored = version && { 'mcp-protocol-version': version, 'mcp-method': message.method };
  if (mirrored && message.params.name) mirrored['mcp-name'] = message.params.name;
  return fetch(url, {
    method: 'POST',
    headers: {
      'content-type': 'application/json',
      accept: 'application/json, text/event-stream',
      ...mirrored,
      ...headers,
    },
    body: typeof message === 'string' ? message : JSON.stringify(message),
    ...init,
  });
}

/** Shakes hands, and returns the headers of the session. */
export async function openedAt(url) {
  const response = await post(url, hello);
  await response.text();
  return { 'mcp-session-id': response.headers.get('mcp-session-id'), 'mcp-protocol-version': '2025-11-25' };
}

/** Returns a function that reads a streamed body until `text` is in it, and gives all that it has read. */
export function reading(response) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let seen = '';
  const until = async (text) => {
    while (!seen.includes(text)) {
      const { value, done } = await reader.read();
      if (done) throw new Error(`the stream ended without ${text}: ${seen}`);
      seen += value;
    }
    return seen;
  };
  return Object.assign(until, { cancel: () => reader.cancel() });
}

/** Runs the built command with `--listen 0`. `stop` sends SIGTERM and gives its exit. */
export async function listening([command, ...args], options) {
  const { child, output, done } = startCli([command, '--listen', '0', ...args], options);
  await expect.poll(() => output.stderr).toContain('listening on');
  const [url, sseUrl] = output.stderr.slice(output.stderr.indexOf('listening on')).match(/http:[^\s)]+/g);
  return { url, sseUrl, output, stop: () => child.kill('SIGTERM') && done };
}

/** The recorder in this process. `entries` closes it and reads its cassette. */
export async function recorder(target, options = {}) {
  const file = newCassette();
  const warnings = [];
  const warn = (message) => warnings.push(message);
  const prepare = () => startRecorder(target, { output: file, warn });
  const listener = await recordListening(target, prepare, { port: 0, warn, ...options });
  onTestFinished(listener.close);
  const origin = new URL(listener.url).origin;
  return { ...listener, origin, file, warnings, entries: () => listener.close().then(() => entriesOf(file)) };
}

/** A replay listener in this process. */
export async function replayer(file, options = {}) {
  const engine = await loadReplay(file, options);
  const listener = await listen(engine.serve, { port: 0, ...options });
  onTestFinished(listener.close);
  return { ...listener, engine };
}
