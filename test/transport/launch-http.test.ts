import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { configuredServer } from '../../src/api/configured-server.ts';
import { snapshot } from '../../src/api/drift.ts';
import { connect } from '../../src/transport/connect.ts';
import { launchHttp } from '../../src/transport/launch-http.ts';
import { tempFolder } from '../support/cli.ts';
import { fixture } from '../support/servers.ts';
import { freePort, listening } from '../support/upstream.ts';

const running = (source, port) => ({
  command: process.execPath,
  args: ['-e', source],
  url: `http://127.0.0.1:${port}`,
});

test('a config entry with a command and a URL is started for each session, and stopped after it', async () => {
  const port = await freePort();
  const config = join(tempFolder(), 'mcprec.config.json');
  const entry = { ...fixture('fetching-http-server.js'), env: { PORT: port }, url: `http://127.0.0.1:${port}/mcp` };
  writeFileSync(config, JSON.stringify({ mcpServers: { web: { type: 'http', ...entry } } }));
  const target = await configuredServer('web', { config });
  // The second start would be refused if the first process were still there.
  for (const _ of [1, 2]) expect((await snapshot(target)).tools.map(({ name }) => name)).toEqual(['get']);
});

test('a port that is taken is refused', async () => {
  const port = await listening(createServer());
  await expect(connect(running('', port))).rejects.toThrow(`something already listens on 127.0.0.1:${port}`);
});

test('a process that dies is reported with its output, redacted', async () => {
  const port = await freePort();
  const target = { ...running('console.log(`bad key ${process.env.API_KEY}`); process.exitCode = 3', port) };
  await expect(snapshot({ ...target, env: { API_KEY: 'k8Hq2LmZx91Vb7' } })).rejects.toThrow(
    `the server exited with code 3 before it listened on 127.0.0.1:${port}\n  bad key [REDACTED:env:API_KEY]`,
  );
});

test('a process that never listens is stopped', async () => {
  const target = running('setInterval(() => {}, 1000)', await freePort());
  const starting = launchHttp(target, { reach: expect.unreachable, redact: String, startLimitMs: 50 });
  await expect(starting).rejects.toThrow(/did not listen on 127.0.0.1:\d+ in 50/);
});

test('a process that exits in mid-session ends the connection with its code', async () => {
  const port = await freePort();
  const source = `require('http').createServer(() => process.exit(7)).listen(${port}, '127.0.0.1')`;
  const connection = await connect(running(source, port));
  connection.listen(() => {});
  connection.send({ type: 'data', text: '{"jsonrpc":"2.0","id":1,"method":"ping"}' });
  expect(await connection.ended).toEqual({ code: 7 });
});
