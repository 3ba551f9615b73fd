import { chmodSync, lstatSync, mkdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readConfigFile } from '../../../src/config/config-file.ts';
import { serverTarget } from '../../../src/config/server-target.ts';
import { findClientConfigs } from '../../../src/record/wrap/client-configs.ts';
import { unwrap, wrap } from '../../../src/record/wrap/wrap.ts';
import { CLI, tempFolder } from '../../support/cli.ts';

function saved(content) {
  const file = join(tempFolder(), 'mcp.json');
  writeFileSync(
    file,
    typeof content === 'string' || Buffer.isBuffer(content) ? content : JSON.stringify(content, null, 2),
  );
  return file;
}
const wrapFile = (file, options) => wrap({ file, script: CLI, folder: '/cassettes', ...options })[0];
const entries = (file) => readConfigFile(file).root.servers;
const read = (file) => readFileSync(file, 'utf8');

const MESSY = `// top
{
\t"big": 9007199254740993, "inputs": [{ "id": "key" }],
\t"servers": {
\t\t"local": {
\t\t\t"command": "n\\u0070x", // the launcher
\t\t\t"args": [ // first
\t\t\t\t"-y", /* second */ "\${workspaceFolder}", "żółw", 8080,
\t\t\t],
\t\t\t"env": { "KEY": "\${env:HOME}", "PORT": "\${PORT:-4100}" },
\t\t},
\t\t"bare": { "command": "$HOME/run" /* alone */ },
\t\t"empty": {"args":[],"command":"run","env":{}},
\t\t"remote": {
\t\t\t"type": "sse",
\t\t\t"url": "https:\\/\\/notes.example/sse", // where
\t\t\t"headers": {
\t\t\t\t// who
\t\t\t\t"Authorization": "Bearer \${input:key}",
\t\t\t}
\t\t},
\t\t"windsurf": { "serverUrl": "https://notes.example/mcp", "headers": {} }
\t},
}
`;

test.each([
  ['UTF-8', (text) => Buffer.from(text)],
  ['a BOM and CRLF', (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`)],
  ['UTF-16', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
  ['UTF-16BE without a BOM', (text) => Buffer.from(text, 'utf16le').swap16()],
])('in %s, wrap keeps comments and variables, is idempotent, and is undone to the byte', (_, encode) => {
  const original = encode(MESSY);
  const file = saved(original);
  const { backup, servers } = wrapFile(file);
  expect(servers.filter(({ edit }) => edit.entry)).toHaveLength(5);
  expect(readFileSync(backup)).toEqual(original);
  const { text } = readConfigFile(file);
  for (const kept of MESSY.match(/\/\/ \w.*|\/\*.*\*\/|\$\{.*?\}|\$HOME|\d{16}/g)) expect(text).toContain(kept);

  const wrapped = readFileSync(file);
  expect(wrapFile(file).backup).toBeUndefined();
  expect(readFileSync(file)).toEqual(wrapped);
  unwrap({ file });
  expect(readFileSync(file)).toEqual(original);
  expect(unwrap({ file })[0].backup).toBeUndefined();
});

test("a remote server becomes a command, with its headers' values off the command line", () => {
  const file = saved({ servers: { a: { type: 'http', url: 'https://h/mcp', headers: { 'X-Key': 'k3y' } } } });
  wrapFile(file);
  const flags = ['--wrapped', 'v1,type=http', '--url', 'https://h/mcp', '--header', 'X-Key: $MCPREC_HEADER_X_KEY'];
  expect(entries(file).a).toEqual({
    type: 'stdio',
    command: expect.stringMatching(/^\/.*node$/),
    args: [CLI, 'record', '--name=a', '--dir', '/cassettes', ...flags],
    env: { MCPREC_HEADER_X_KEY: 'k3y' },
  });
});

const word = fc.oneof(fc.string({ unit: 'grapheme', minLength: 1 }), fc.constantFrom('--', 'record', '--url', '//'));
const plain = word.filter((text) => !text.includes('$'));
const env = fc.dictionary(fc.constantFrom('A', 'B'), plain);
const headers = fc.dictionary(fc.constantFrom('Authorization', 'x-a'), fc.constantFrom('a', 'b: c'));
const remote = (key) =>
  fc.record(
    {
      type: fc.constantFrom('http', 'sse', 'streamableHttp'),
      [key]: fc.webUrl().filter((url) => !url.includes('$')),
      headers,
      env,
    },
    { requiredKeys: [key] },
  );
const entry = fc.oneof(
  fc.record({ command: plain, args: fc.array(plain), env }, { requiredKeys: ['command'] }),
  remote('url'),
  remote('serverUrl'),
);

test('any entry means the same server while wrapped, and comes back after a client has rewritten the file', {
  tags: 'heavy',
}, () => {
  const file = saved('');
  const sorted = (_, value) =>
    value?.constructor === Object ? Object.fromEntries(Object.entries(value).sort()) : value;
  const meaning = () => ({ ...serverTarget(readConfigFile(file), 'a'), variables: undefined });
  const roundTrip = (a, indent) => {
    writeFileSync(file, JSON.stringify({ servers: { a } }, null, indent));
    const before = meaning();
    expect(wrapFile(file).backup).toBeDefined();
    expect(meaning()).toEqual(before);
    writeFileSync(file, JSON.stringify(JSON.parse(read(file)), sorted, 4 - indent));
    unwrap({ file });
    expect(entries(file).a).toEqual(a);
  };
  fc.assert(fc.property(entry, fc.constantFrom(0, 2, 4), roundTrip), { numRuns: 100 });
});

test('unwrap keeps what was edited since, in the entry too', () => {
  const file = saved({
    servers: { a: { command: 'run', args: ['old'] }, b: { url: 'https://h', headers: { K: 'old' } } },
  });
  wrapFile(file);
  const edited = read(file)
    .replaceAll('"old"', '"new"')
    .replace('"a":', '"added": { "command": "x" }, "renamed":')
    .replace('"record", ', '"record", // mine\n "--verbose", ')
    .replace('"env": {', '"env": { "MINE": "1",');
  writeFileSync(file, edited);
  unwrap({ file });
  expect(entries(file)).toEqual({
    added: { command: 'x' },
    renamed: { command: 'run', args: ['new'] },
    b: { url: 'https://h', headers: { K: 'new' }, env: { MINE: '1' } },
  });
  expect(read(file)).toContain('// mine');
});

test('wrap mends an entry whose mcprec has moved', () => {
  const file = saved({ servers: { a: { command: 'run' } } });
  wrapFile(file, { script: '/gone/cli.cjs' });
  expect(wrapFile(file).servers[0].edit.remark).toBe('its paths were out of date');
  expect(entries(file).a.args.filter((arg) => arg.endsWith('cli.cjs'))).toEqual([CLI]);
});

test('what would not work behind the recorder is left alone, with the reason', () => {
  const servers = {
    off: { command: 'x', disabled: true },
    socket: { type: 'ws', url: 'wss://h' },
    signed: { url: 'https://h', oauth: {} },
    mux: { command: 'mcprec', args: ['mux'] },
    byHand: { command: 'npx', args: ['mcprec', 'record', '--', 'x'] },
  };
  expect(wrapFile(saved({ servers })).servers.map(({ edit }) => edit.left)).toEqual([
    'it is disabled',
    'its type is ws',
    'it needs a sign-in first: mcprec login --url https://h/',
    'it is mcprec mux, which records by itself',
    'already wrapped',
  ]);
});

test('a link and a mode survive, and the backup is private', () => {
  const real = saved({ servers: { a: { command: 'run' } } });
  const link = join(tempFolder(), 'link.json');
  chmodSync(real, 0o640);
  symlinkSync(real, link);
  const { backup } = wrapFile(link);
  expect([lstatSync(link).isSymbolicLink(), statSync(real).mode & 0o777]).toEqual([true, 0o640]);
  expect(read(real)).toContain('--wrapped');
  expect(statSync(backup).mode & 0o777).toBe(0o600);
});

test.each([
  ['linux', '.config', []],
  ['darwin', 'Library/Application Support', []],
  [
    'win32',
    'AppData/Roaming',
    ['AppData/Local/Packages/Claude_1a/LocalCache/Roaming/Claude/claude_desktop_config.json'],
  ],
])('the configs of every client are found on %s', (platform, settings, more) => {
  const home = tempFolder();
  const expected = {
    'Claude Desktop': [`${settings}/Claude/claude_desktop_config.json`, ...more],
    'Claude Code': ['.claude.json', 'app/.mcp.json'],
    Cursor: ['.cursor/mcp.json', 'app/.cursor/mcp.json'],
    'VS Code': [
      ...['mcp.json', 'settings.json', 'profiles/-1a/mcp.json'].map((name) => `${settings}/Code/User/${name}`),
      'app/.vscode/mcp.json',
    ],
    Windsurf: ['.codeium/windsurf/mcp_config.json'],
    Codex: ['.codex/config.toml', 'app/.codex/config.toml'],
    'Gemini CLI': ['.gemini/settings.json', 'app/.gemini/settings.json'],
    Zed: [`${platform === 'win32' ? `${settings}/Zed` : '.config/zed'}/settings.json`, 'app/.zed/settings.json'],
    opencode: ['.config/opencode/opencode.json', 'app/opencode.jsonc'],
  };
  const all = Object.entries(expected).flatMap(([client, files]) =>
    files.map((file) => ({ client, file: join(home, file) })),
  );
  for (const { file } of all) {
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, '{}');
  }
  expect(findClientConfigs({ platform, home, cwd: join(home, 'app'), env: {} })).toEqual(all);
});
