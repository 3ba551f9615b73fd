import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Client as V2, StreamableHTTPClientTransport as V2Http } from '@modelcontextprotocol/client';
import { Client as V1 } from '@modelcontextprotocol/sdk/client/index.js';
import { StreamableHTTPClientTransport as V1Http } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import { expect, test } from 'vitest';
import { record } from '../../src/api/record.ts';
import { readCassette } from '../../src/cassette/read.ts';
import { tempFolder } from '../support/cli.ts';
import { isRunning } from '../support/processes.ts';

const info = { name: 'test', version: '1' };

/** Notes its process id and each method that it hears. `probe` says what it does with a version probe. */
const SERVER = `
const [log, probe] = process.argv.slice(1);
require('node:readline').createInterface(process.stdin).on('line', (line) => {
  const { id, method } = JSON.parse(line);
  require('node:fs').appendFileSync(log, process.pid + ' ' + method + '\\n');
  if (method === 'server/discover' && probe === 'dies') process.exit(1);
  if (id === undefined || (method === 'server/discover' && probe === 'ignores')) return;
  const result = { protocolVersion: '2025-11-25', capabilities: {}, serverInfo: { name: 's', version: '1' } };
  const answer = method === 'initialize' ? { result } : { error: { code: -32601, message: 'Method not found' } };
  console.log(JSON.stringify({ jsonrpc: '2.0', id, ...answer }));
});`;

async function listening(probe) {
  const [log, file] = ['log', 'c.mcp.jsonl'].map((name) => join(tempFolder(), name));
  const server = { command: process.execPath, args: ['-e', SERVER, log, probe] };
  const recorder = await record(file, server, { warn: () => {} });
  const url = new URL((await recorder.listen()).url);
  const heard = () =>
    readFileSync(log, 'utf8')
      .match(/.+/g)
      .map((line) => line.split(' '));
  const [[first]] = heard();
  const methodsByChild = (isFirst) => heard().flatMap(([pid, method]) => ((pid === first) === isFirst ? method : []));
  const recorded = async () => {
    await recorder.close();
    return (await readCassette(file)).sessions.map(({ exchanges }) => exchanges.map(({ method }) => method));
  };
  return { url, recorder, first: Number(first), methodsByChild, recorded };
}

test("the child is up before listen resolves, and answers the client's probe", async () => {
  const { url, methodsByChild, recorded } = await listening('refuses');
  const client = new V2(info, { versionNegotiation: { mode: 'auto' } });
  await client.connect(new V2Http(url));
  expect(methodsByChild(true)).toEqual(['server/discover', 'ping', 'server/discover']);
  await client.close();
  expect(await recorded()).toEqual([['server/discover'], ['initialize']]);
});

test.each(['refuses', 'ignores', 'dies'])(
  'a client that does not probe gets a fresh child, where one %s',
  async (probe) => {
    const { url, first, methodsByChild, recorded } = await listening(probe);
    const client = new V1(info);
    await client.connect(new V1Http(url));
    expect(isRunning(first)).toBe(false);
    expect(methodsByChild(false)[0]).toBe('initialize');
    await client.close();
    expect(await recorded()).toEqual([['initialize']]);
  },
);

test('a child that no client took ends with the recorder', async () => {
  const { recorder, first } = await listening('refuses');
  await recorder.close();
  expect(isRunning(first)).toBe(false);
});
