import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { handshake, request, toolCall } from '../../support/cassette.ts';
import { CLI, runCli, startCli, tempFolder } from '../../support/cli.ts';
import { fixture } from '../../support/servers.ts';

const widget = fixture('widget-server.js');
const lines = (...messages) =>
  [handshake()[0].message, ...messages].map((message) => `${JSON.stringify(message)}\n`).join('');
const replyTo = (id, stdout) =>
  stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line))
    .find((message) => message.id === id);
const cassettes = (cwd) =>
  readdirSync(join(cwd, 'cassettes')).map((file) => readFileSync(join(cwd, 'cassettes', file), 'utf8'));

function project(config) {
  const cwd = tempFolder();
  writeFileSync(join(cwd, 'mcprec.config.json'), JSON.stringify(config, null, 2));
  return cwd;
}

test('wrapped, disabled and broken entries, and the mux itself, leave one recording of the one server', async () => {
  const cwd = project({
    mcpServers: {
      unset: { command: '${NO_SUCH}' },
      app: {
        command: 'mcprec',
        args: ['record', '--dir', 'twice', '--', widget.command, ...widget.args],
        env: { API_TOKEN: '${WORK}' },
      },
      off: { ...widget, disabled: true },
      self: { command: 'mcprec', args: ['mux'] },
    },
  });
  const input = lines(request(1, 'tools/list'), toolCall(2, 'app_token'));
  const { stdout, stderr, code } = await runCli(['mux', '-q', '--wait', '1m'], {
    cwd,
    input,
    env: { WORK: 'plum-jam-1234' },
  });
  expect(replyTo(1, stdout).result.tools).toEqual([{ name: 'app_token', inputSchema: { type: 'object' } }]);
  expect(replyTo(2, stdout).result.content[0].text).toBe('plum-jam-1234');
  expect([code, stderr]).toEqual([
    0,
    'mcprec: going on without unset: mcprec.config.json:4:7: the variable NO_SUCH is not set, which mcpServers.unset.command needs\n\n' +
      '  Set it, give a default as ${NO_SUCH:-default}, or write $${NO_SUCH} for the text itself.\n[app] ready\n',
  ]);
  expect(readdirSync(cwd)).not.toContain('twice');
  expect(cassettes(cwd)).toEqual([expect.stringContaining('[REDACTED:env:WORK]')]);
  expect(cassettes(cwd)[0]).not.toContain('plum-jam-1234');
});

test('a loop that a script hides ends at once', async () => {
  const cwd = project({ mcpServers: { loop: { command: 'sh', args: ['-c', `"${process.execPath}" "${CLI}" mux`] } } });
  const { stderr } = await runCli(['mux', '-q', '--wait', '1m'], { cwd, input: lines() });
  expect(stderr).toBe(
    '[loop] mcprec: a server in mcprec.config.json runs mcprec mux on that same file\n' +
      'mcprec: going on without loop: the server exited with code 2 before it answered initialize\n',
  );
});

test('SIGTERM stops the servers and closes the cassettes', async () => {
  const cwd = project({ mcpServers: { a: widget, b: widget, unchosen: widget } });
  const { child, output, done } = startCli(['mux', 'a', 'b', '--wait', '1m'], { cwd });
  child.stdin.write(lines());
  await vi.waitFor(() => expect(output.stdout).toContain('mcprec-mux'), { timeout: 60_000 });
  child.kill('SIGTERM');
  expect((await done).signal).toBe('SIGTERM');
  expect(cassettes(cwd).map((text) => JSON.parse(text.trim().split('\n').at(-1)).type)).toEqual(['close', 'close']);
});

test.each([[['mux', '--wait', '1m']], [['record', '--server', 'app']]])(
  "%j gives the client the config's widget CSP, and records the server's own",
  async (words) => {
    const cwd = project({
      mcpServers: { app: widget },
      widgets: { csp: [{ connectDomains: ['https://dev.example'] }] },
    });
    const { stdout } = await runCli(words, { cwd, input: lines(request(1, 'resources/read', { uri: 'ui://app' })) });
    const { csp } = replyTo(1, stdout).result.contents[0]._meta.ui;
    expect(csp.connectDomains).toEqual(['https://api.example', 'https://dev.example']);
    expect(cassettes(cwd)).toEqual([expect.stringContaining('"connectDomains":["https://api.example"]')]);
  },
);

test('without servers it says what to do', async () => {
  expect(await runCli(['mux'], { cwd: project({}) })).toMatchObject({
    code: 2,
    stderr: 'mcprec: there are no servers to serve in mcprec.config.json\n\n  List them under "mcpServers".\n',
  });
});
