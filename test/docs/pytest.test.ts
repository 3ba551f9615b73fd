import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { CLI, fromRoot, tempFolder } from '../support/cli.ts';
import { PAGES } from './markdown.ts';

// Debian's package is for the system's Python, which need not be the first in PATH.
const python = ['/usr/bin/python3', 'python3'].find(
  (program) => spawnSync(program, ['-c', 'import pytest']).status === 0,
);
if (!python) process.stderr.write("Skipping the pytest fixtures' tests, which need pytest.\n");

const FAILING = `
import json, subprocess, urllib.request
CASSETTE = "cassettes/notes.mcp.jsonl"
STRAY = json.dumps({"jsonrpc": "2.0", "id": 1, "method": "tools/call", "params": {"name": "stray"}}).encode()

def test_command(replay, tmp_path):
    notes = replay(CASSETTE)
    subprocess.run([notes.command, *notes.args], input=STRAY + b"\\n", env={}, cwd=tmp_path, capture_output=True)

def test_url(replay):
    headers = {"content-type": "application/json", "accept": "application/json, text/event-stream"}
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    direct.open(urllib.request.Request(replay(CASSETTE).url, STRAY, headers)).read()

def test_missing(replay):
    replay("none.mcp.jsonl")

def test_regression(verify):
    verify(CASSETTE, "--", "node", "examples/notes-server.js", "--regression")
`;

test.skipIf(!python)("the fixtures pass the example's and the page's tests, and fail on a miss or a regression", () => {
  const cwd = tempFolder();
  for (const name of ['conftest.py', 'test_notes.py']) cpSync(fromRoot(`examples/python/${name}`), join(cwd, name));
  for (const name of ['examples', 'cassettes']) symlinkSync(fromRoot(name), join(cwd, name));
  mkdirSync(join(cwd, 'node_modules/.bin'), { recursive: true });
  writeFileSync(join(cwd, 'node_modules/.bin/mcprec'), `#!/bin/sh\nexec node '${CLI}' "$@"\n`, { mode: 0o755 });
  writeFileSync(join(cwd, 'test_failing.py'), FAILING);
  const { blocks } = PAGES.find(({ file }) => file === 'docs/python.md');
  writeFileSync(join(cwd, 'test_page.py'), blocks.find(({ text }) => text.includes('(verify)')).text);

  const args = ['-m', 'pytest', '-q', 'test_notes.py', 'test_page.py', 'test_failing.py'];
  const { stdout } = spawnSync(python, args, { cwd, encoding: 'utf8' });
  expect(stdout).toMatch(/\n4 failed, 3 passed in /);
  const failures = stdout.split(/^_+ test_/m).slice(1);
  expect(failures).toEqual([
    expect.stringMatching(/^command.*no recording for tools\/call stray/s),
    expect.stringMatching(/^url.*no recording for tools\/call stray/s),
    expect.stringMatching(/^missing.*none\.mcp\.jsonl/s),
    expect.stringMatching(/^regression.*Plum jam/s),
  ]);
});
