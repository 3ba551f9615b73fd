import { cpSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parseInput } from '../../src/cli/arguments.ts';
import { COMMANDS, loadCommand } from '../../src/cli/commands.ts';
import { misplacedFlags } from '../../src/cli/slips.ts';
import { fromRoot, runCli, tempFolder } from '../support/cli.ts';

const NOTES = fromRoot('examples/notes-server.js');
const HEADER = 'not a cassette: its first line must be {"format":"mcprec-cassette","version":1}';
const BACKSLASH = 'Between double quotes, write each \\ as \\\\. In a path, / also works.';
const DASHES = "mcprec's flags go before it, and the server's command after it:\n    mcprec";

test.each([
  ['record npx -y server --key hush', `-- is missing before npx\n\n  ${DASHES} record … -- npx …`],
  ['verify cassettes python3 server.py', `-- is missing before python3\n\n  ${DASHES} verify … -- python3 …`],
  ['diff old.json uvx server', `-- is missing before uvx\n\n  ${DASHES} diff … -- uvx …`],
  ['snapshot node server.js', `-- is missing before node\n\n  ${DASHES} snapshot … -- node …`],
  ['ui cassettes node server.js', `-- is missing before node\n\n  ${DASHES} ui … -- node …`],
  [
    'bench cassettes --against node base.js -- node server.js',
    "--against takes its command as one word\n\n  Put it in quotes: --against 'node …'",
  ],
  ['replay cassettes --port 4100', 'replay has no flag --port\n\n  Did you mean --listen?'],
  ['stats cassettes --json', 'stats has no flag --json\n\n  Did you mean --format json?'],
  [
    'verify cassettes --report a.mcp.jsonl -- node',
    "will not write a report over a.mcp.jsonl, which is named like one of mcprec's own files\n\n  --report takes the report's name, such as report.xml.",
  ],
  ['diff a.json b.json --report .', '--report takes a file, and . is a folder'],
  ['show cassettes --json', 'show has no flag --json\n\n  See: mcprec show --help'],
  ['verify cassettes --nope -- node', 'verify has no flag --nope\n\n  See: mcprec verify --help'],
])('mcprec %s', async (line, message) => {
  const [name, ...words] = line.split(' ');
  const { flags } = await loadCommand(COMMANDS[name]);
  expect(() => parseInput(name, flags, words)).toThrow(expect.objectContaining({ message }));
});

test("only the command's own distinctive flags are pointed out after --", async () => {
  const { flags } = await loadCommand(COMMANDS.diff);
  expect(misplacedFlags(flags, ['node', '--fail-on=any', '--config', '--update', '--reports'])).toEqual([
    "--fail-on is after --, so it goes to the server. If it is mcprec's, put it before.",
  ]);
});

function project() {
  const cwd = tempFolder();
  mkdirSync(join(cwd, 'cassettes'));
  cpSync(fromRoot('cassettes/notes.mcp.jsonl'), join(cwd, 'cassettes/todo.mcp.jsonl'));
  const files = {
    'mem.mcp.jsonl': '{\n  "format": "mcprec-cassette",\n  "version": 1\n}\n',
    'lfs.mcp.jsonl': 'version https://git-lfs.github.com/spec/v1\n',
    'a.surface.json': '{\n}\n',
    'windows.json': '{ "mcpServers": { "a": { "command": "C:\\Program Files\\a.exe" } } }',
    'windows.yaml': 'steps:\n  - read: "C:\\dir"\n',
    'unquoted.yaml': 'steps:\n  - call: a\n    arguments: { id: ${id} }\n',
    'misspelt.yaml': 'steps:\n  - call: serch_notes\n',
    'list.yaml': 'steps:\n  - list: tools\n',
    'server.py': '',
    plain: '',
  };
  for (const [name, text] of Object.entries(files)) writeFileSync(join(cwd, name), text);
  writeFileSync(join(cwd, 'crlf'), '#!/bin/sh\r\n', { mode: 0o755 });
  writeFileSync(join(cwd, 'orphan'), '#!/no/such/shell\n', { mode: 0o755 });
  return cwd;
}

const run = (line, cwd = project()) =>
  runCli(
    line.split(' ').map((word) => (word === 'NOTES' ? NOTES : word)),
    { cwd },
  );

test.each([
  [
    'snapshot -- KEY=hush node',
    'cannot start KEY=…: it is a variable, not a program',
    'No shell reads the command. Set the variable first: KEY=… mcprec …',
  ],
  [
    'snapshot -- server.py',
    'cannot start server.py: no such program',
    'Put the program that runs it first: python3 server.py',
  ],
  ['snapshot -- ./plain', 'cannot start ./plain: permission denied', 'Make it executable: chmod +x ./plain'],
  [
    'snapshot -- orphan',
    'cannot start orphan: no such program',
    'It is not on the PATH. For the file in this folder, write ./orphan',
  ],
  [
    'snapshot -- ./orphan',
    'cannot start ./orphan: no such program',
    'The file is there, but the interpreter that it names is not.',
  ],
  [
    'snapshot -- ./crlf',
    'cannot start ./crlf: no such program',
    'Its #! line ends in a Windows line break. Save the file with LF line ends.',
  ],
  [
    'show todo.mcp.jsonl',
    'cannot read todo.mcp.jsonl: no such file or folder',
    'Did you mean cassettes/todo.mcp.jsonl?',
  ],
  [
    'show cassettes\\todo.mcp.jsonl',
    'cannot read cassettes\\todo.mcp.jsonl: no such file or folder',
    'Did you mean cassettes/todo.mcp.jsonl?',
  ],
  ['show men.mcp.jsonl', 'cannot read men.mcp.jsonl: no such file or folder', 'Did you mean mem.mcp.jsonl?'],
  ['export cassettes calls.csv', 'there is no cassette calls.csv', 'To write to it: -o calls.csv'],
  [
    'diff cassettes/todo.mcp.jsonl server.py',
    'server.py is a program, not a snapshot',
    'To ask the live server, give its command, as in: mcprec diff OLD -- python3 server.py',
  ],
  ['show nope.mcp.jsonl', 'cannot read nope.mcp.jsonl: no such file or folder', undefined],
  [
    'show mem.mcp.jsonl',
    `mem.mcp.jsonl:1: ${HEADER}`,
    'If an editor reformatted it, put each entry back on one line, as jq -c . does.',
  ],
  [
    'show lfs.mcp.jsonl',
    'lfs.mcp.jsonl: the file is a Git LFS pointer, and its content is not here',
    'Run: git lfs pull\n  In GitHub Actions, give actions/checkout "lfs: true".',
  ],
  ['show a.surface.json', `a.surface.json:1: ${HEADER}`, 'It is named like a snapshot, which mcprec diff reads.'],
  [
    'show list.yaml',
    `list.yaml:1: ${HEADER}`,
    'If it is a script, make a cassette of it: mcprec record -o FILE --script SCRIPT -- COMMAND',
  ],
  [
    'snapshot --config windows.json --server a',
    'windows.json:1:37: not valid JSON: invalid escape character',
    BACKSLASH,
  ],
  [
    'record --script windows.yaml -- node NOTES',
    'windows.yaml:2:14: not valid YAML: Invalid escape sequence \\d',
    BACKSLASH,
  ],
  [
    'record --script unquoted.yaml -- node NOTES',
    'unquoted.yaml:3:23: not valid YAML: Unexpected flow-map-start at node end',
    'Inside { } or [ ], put quotes around it: "${NAME}"',
  ],
  [
    'record --script misspelt.yaml -- node NOTES',
    'misspelt.yaml:2:5: the step failed: MCP error -32602: Tool serch_notes not found',
    'The server did not list serch_notes. Did you mean search_notes?',
  ],
])('mcprec %s says what to do', async (line, problem, hint) => {
  expect(await run(line)).toMatchObject({ code: 2, stderr: `mcprec: ${problem}${hint ? `\n\n  ${hint}` : ''}\n` });
});

test('a flag after -- and a name that no folder search finds are warned of, and stop nothing', async () => {
  expect(await run('record -o notes.json --script list.yaml -- node NOTES --script')).toMatchObject({
    code: 0,
    stderr: [
      "mcprec: --script is after --, so it goes to the server. If it is mcprec's, put it before.\n",
      'mcprec: recorded 1 step to notes.json\n',
      "mcprec: a command that is given its folder will pass it over, because its name doesn't end in .mcp.jsonl\n",
    ].join(''),
  });
});

test.each(['show', 'stats', 'export'])('%s points out a tool or method that no call has', async (command) => {
  const filter = '--tool serch_notes,add_* --method tool/call --method tools/*';
  expect(await run(`${command} cassettes ${filter}`)).toMatchObject({
    code: 0,
    stderr:
      'mcprec: no recorded call has the tool serch_notes. Did you mean search_notes?\n' +
      'mcprec: no recorded call has the method tool/call. Did you mean tools/call?\n',
  });
});

test.each(['show', 'stats'])('%s points out a session that no call is in', async (command) => {
  expect((await run(`${command} cassettes --session no-such`)).stderr).toBe(
    'mcprec: no recorded call is in a session that starts with no-such\n',
  );
});

test('show lists a session once, though two cassettes hold it', async () => {
  const cwd = project();
  const once = await run('show cassettes', cwd);
  cpSync(join(cwd, 'cassettes/todo.mcp.jsonl'), join(cwd, 'cassettes/was-todo.mcp.jsonl'));
  expect(once.stdout).toContain('todo.mcp.jsonl');
  expect(await run('show cassettes', cwd)).toEqual(once);
});

test.each([
  ['snapshot -o FILE -- node NOTES', 'a snapshot'],
  ['export cassettes --format json -o FILE', 'an export'],
  ['export cassettes --format csv -o FILE', 'an export'],
  ['diff cassettes/todo.mcp.jsonl cassettes/todo.mcp.jsonl --report FILE', 'a report'],
])('mcprec %s writes over its own kind of file, and over no other', async (line, what) => {
  const cwd = project();
  for (const [name, text] of [
    ['server.js', 'serve();'],
    ['package.json', '{ "version": 1 }'],
    ['pom.xml', '<project/>'],
    ['key.bak', '-----BEGIN PRIVATE KEY-----'],
  ]) {
    writeFileSync(join(cwd, name), text);
    expect(await run(line.replace('FILE', name), cwd)).toMatchObject({
      code: 2,
      stderr: `mcprec: will not write over ${name}, which is not ${what}\n\n  Give another name, or delete that file first.\n`,
    });
    expect(readFileSync(join(cwd, name), 'utf8')).toBe(text);
  }
  for (const _ of ['first', 'again']) expect((await run(line.replace('FILE', 'out.json'), cwd)).code).toBe(0);
});
