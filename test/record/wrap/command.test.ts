import { once } from 'node:events';
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { dirname, join } from 'node:path';
import { StreamableHTTPServerTransport } from '@modelcontextprotocol/sdk/server/streamableHttp.js';
import { expect, onTestFinished, test } from 'vitest';
import { createNotesServer } from '../../../examples/notes.js';
import { CLI, runCli, tempFolder } from '../../support/cli.ts';
import { notes } from '../../support/servers.ts';
import { sdkClient } from '../mux/clients.ts';

const CURSOR = '.cursor/mcp.json';

/** A home folder with these files in it, and the command run in it. */
function home(files) {
  const folder = tempFolder();
  const path = (name) => join(folder, name);
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(path(name)), { recursive: true });
    writeFileSync(path(name), typeof content === 'string' ? content : JSON.stringify(content), { mode: 0o755 });
  }
  const homes = Object.fromEntries(
    ['HOME', 'USERPROFILE', 'APPDATA', 'LOCALAPPDATA', 'XDG_CONFIG_HOME', 'CLAUDE_CONFIG_DIR'].map((name) => [
      name,
      folder,
    ]),
  );
  const env = { ...homes, XDG_DATA_HOME: path('data'), PATH: `${path('bin')}:${process.env.PATH}` };
  const tidy = (text) =>
    text
      .replaceAll(CLI, 'CLI')
      .replaceAll(folder, '~')
      .replace(/\d{8}T\d{6}-\d+/g, 'TIME');
  const run = async (...words) => {
    const { stdout, stderr, code } = await runCli(words, { cwd: folder, env });
    return { stdout: tidy(stdout), stderr: tidy(stderr), code };
  };
  return { path, run, read: (name) => readFileSync(path(name), 'utf8') };
}

async function remoteNotes(token) {
  const server = createServer(async (request, response) => {
    if (request.headers.authorization !== `Bearer ${token}`) return response.writeHead(401).end();
    const transport = new StreamableHTTPServerTransport({});
    await createNotesServer().connect(transport);
    return transport.handleRequest(request, response);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}/mcp`;
}

test('wrapped servers, local and remote, start with a bare PATH in / and are recorded', {
  timeout: 120_000,
}, async () => {
  const token = 'plum-$JAM-1234';
  const remote = { url: await remoteNotes(token), headers: { Authorization: `Bearer ${token}` } };
  const { path, run, read } = home({
    'bin/launcher': `#!/usr/bin/env node\nimport(${JSON.stringify(notes.args[0])});`,
    [CURSOR]: { mcpServers: { local: { command: 'launcher' }, remote } },
  });
  await run('wrap');
  for (const { command, args, env } of Object.values(JSON.parse(read(CURSOR)).mcpServers)) {
    const bare = { ...env, PATH: '/nowhere', HOME: path(''), XDG_DATA_HOME: path('data') };
    const { client, call } = await sdkClient('v1', { command, args, env: bare, cwd: '/', stderr: 'ignore' });
    expect(await call('search_notes', { query: 'jam' })).toBe('{"titles":["Plum jam"]}');
    await client.close();
  }
  const files = readdirSync(path('data/mcprec/cassettes'));
  expect(files.map((file) => file.split('-')[0])).toEqual(['local', 'remote']);
  for (const text of files.map((file) => read(`data/mcprec/cassettes/${file}`))) {
    expect(text).toContain('Plum jam');
    expect(text).not.toContain(token);
  }
});

test('a broken config is named and left alone, and the others are edited', async () => {
  const broken = '{\n  "mcpServers": {\n    "a": { "command": ';
  const { run, read } = home({
    '.claude.json': {
      projects: { '/app': { mcpServers: { db: { command: 'db' }, off: { command: 'x', disabled: true } } } },
    },
    [CURSOR]: broken,
    '.codeium/windsurf/mcp_config.json': '',
  });
  expect(await run('wrap')).toEqual({
    code: 2,
    stderr: 'mcprec: ~/.cursor/mcp.json:3:23: not valid JSON: the file ends too early\n',
    stdout: `~/.claude.json (Claude Code)
  db in /app   wrapped
  off in /app  left alone: it is disabled
  The old file is kept as ~/data/mcprec/backups/TIME-.claude.json

1 server wrapped. Restart the client for it to take effect.
To see the recordings: mcprec ui ~/data/mcprec/cassettes
`,
  });
  expect(read(CURSOR)).toBe(broken);
});

test('--dry-run shows the command without its secrets, and writes nothing', async () => {
  const config = JSON.stringify({
    mcpServers: { a: { command: 'run', args: ['--token', 'plum-jam-1234'] }, b: { command: 'b' } },
  });
  const { path, run, read } = home({ [CURSOR]: config });
  const { stdout } = await run('wrap', '--dry-run', 'a');
  expect(
    stdout.replace(/\S+node(?= )|(?<=--fallback-path )\S+|(?<=--token )\S+/g, '…'),
  ).toBe(`~/.cursor/mcp.json (Cursor)
  a  would be wrapped: … CLI record --name=a --dir ~/data/mcprec/cassettes --fallback-path … --wrapped v1 -- run --token …

1 server would be wrapped. Nothing was written.
`);
  expect(stdout).not.toContain('plum-jam-1234');
  expect([read(CURSOR), existsSync(path('data/mcprec/backups'))]).toEqual([config, false]);
});

test('a misspelt name stops it before any change, and unwrap takes out only the servers named', async () => {
  const config = JSON.stringify({ mcpServers: { notes: { command: 'a' }, files: { command: 'b' } } });
  const { run, read } = home({ [CURSOR]: config });
  expect(await run('wrap', 'files', 'ntoes')).toEqual({
    code: 2,
    stdout: '',
    stderr: 'mcprec: there is no server "ntoes" in any client\'s config\n\n  Did you mean notes?\n',
  });
  expect(read(CURSOR)).toBe(config);
  await run('wrap');
  await run('unwrap', 'notes');
  expect((await run('unwrap', '--config', CURSOR)).stdout).toBe(`.cursor/mcp.json
  notes  left alone: not wrapped
  files  unwrapped
  The old file is kept as ~/data/mcprec/backups/TIME-mcp.json

1 server unwrapped. Restart the client for it to take effect.
`);
  expect(read(CURSOR)).toBe(config);
});
