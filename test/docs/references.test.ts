// What the docs say without running it: links, flags, imports, and the files that they show.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { parse as parseYaml } from 'yaml';
import { loadConfig } from '../../src/api/config.ts';
import { parseJsonFile } from '../../src/base/files/read-json.ts';
import { COMMANDS, loadCommand } from '../../src/cli/commands.ts';
import { readRequestRules, readRules } from '../../src/config/rules/rules-file.ts';
import { readCassette } from '../../src/index.ts';
import { readScript } from '../../src/record/script/read-script.ts';
import { fromRoot, runCli, tempFolder } from '../support/cli.ts';
import { anchors, codeSpans, links, PAGES, shellCommands } from './markdown.ts';

const MARKS = ['not-run', 'fails', 'background', 'output'];

/** Holds the words after `mcprec` to the command's own flags. */
async function checkCommand(line) {
  const [name, ...words] = line.replace(/'[^']*'|"[^"]*"/g, 'QUOTED').split(/\s+/);
  expect(Object.keys(COMMANDS), line).toContain(name);
  const { flags } = await loadCommand(COMMANDS[name]);
  const known = Object.entries(flags).flatMap(([long, { short }]) => [`--${long}`, `-${short}`]);
  const end = words.findIndex((word) => ['--', '#', '|'].includes(word));
  for (const word of end < 0 ? words : words.slice(0, end)) {
    if (word.startsWith('-')) expect([...known, '--help'], line).toContain(word.split('=')[0]);
  }
}

async function checkShell(text) {
  expect(spawnSync('bash', ['-n'], { input: text, encoding: 'utf8' }).stderr).toBe('');
  for (const command of shellCommands(text)) {
    const line = /(?:^\s*|\|\s+|=\S+ )mcprec (.*)/s.exec(command)?.[1];
    if (line) await checkCommand(line);
  }
}

function saved(name, text) {
  const file = join(tempFolder(), name);
  writeFileSync(file, text);
  return file;
}

async function checkJson(text) {
  const value = parseJsonFile(text, 'sample.json');
  if (value.command === 'mcprec') return checkCommand(value.args.join(' '));
  if (value.rules || value.requests) {
    const cassette = saved('sample.rules.json', text).replace(/rules\.json$/, 'mcp.jsonl');
    const read = [...readRules(cassette), ...readRequestRules(cassette)];
    return expect(read.map(({ source }) => source)).toEqual([...(value.rules ?? []), ...(value.requests ?? [])]);
  }
  if (!value.checks) return loadConfig(saved('mcprec.config.json', text));
  const server = ['node', 'examples/notes-server.js', '--regression'];
  const args = ['verify', 'cassettes/notes.mcp.jsonl', '--format', 'json', '--', ...server];
  const report = JSON.parse((await runCli(args, { cwd: fromRoot('') })).stdout);
  expect({ ...report, checks: report.checks.filter(({ status }) => status === 'failed') }).toMatchObject(value);
}

async function checkYaml(text) {
  const value = parseYaml(text);
  if (value.mcprec) return checkShell(value.mcprec.script.join('\n'));
  if (!value.jobs) return readScript(saved('sample.yaml', text));
  const inputs = Object.keys(parseYaml(readFileSync(fromRoot('action.yml'), 'utf8')).inputs);
  for (const step of Object.values(value.jobs).flatMap(({ steps }) => steps)) {
    if (step.run) await checkShell(step.run);
    if (step.uses?.includes('/mcprec@')) expect(inputs).toEqual(expect.arrayContaining(Object.keys(step.with)));
  }
}

async function checkJs(text) {
  const input = { input: text, encoding: 'utf8' };
  expect(spawnSync(process.execPath, ['--input-type=module', '--check'], input).stderr).toBe('');
  for (const [, names, entry = 'index'] of text.matchAll(/import \{ (.*) \} from 'mcprec(?:\/(\w+))?'/g)) {
    expect(Object.keys(await import(fromRoot(`dist/${entry}.js`)))).toEqual(expect.arrayContaining(names.split(', ')));
  }
}

const CHECKS = {
  sh: checkShell,
  js: (text, marks) => marks.includes('not-run') && checkJs(text),
  json: checkJson,
  jsonc: checkJson,
  jsonl: (text) => readCassette(saved('sample.mcp.jsonl', text), { warn: expect.unreachable }),
  yaml: checkYaml,
};

describe.each(PAGES.map((page) => [page.file, page]))('%s', (file, page) => {
  test('has no broken link', () => {
    const broken = links(page).filter((link) => {
      if (link.startsWith('https://')) return false;
      const [path, anchor] = link.split('#');
      const target = path ? join(dirname(file), path) : file;
      if (!existsSync(fromRoot(target))) return true;
      return anchor !== undefined && !anchors(PAGES.find((other) => other.file === target)).includes(anchor);
    });
    expect(broken).toEqual([]);
  });

  test('names only commands, flags and scripts that exist', async () => {
    for (const span of codeSpans(page)) {
      const line = span.replace(/^mcprec /, '');
      if (Object.hasOwn(COMMANDS, line.split(' ')[0]) || /^mcprec [a-z]+($| -| [A-Z[])/.test(span))
        await checkCommand(line);
      const script = /^node (benchmarks\/\S+)/.exec(span)?.[1];
      if (script) expect(existsSync(fromRoot(script)), span).toBe(true);
    }
  });

  test('shows only what can be read', async () => {
    for (const { language, marks, text, where } of page.blocks) {
      expect([...Object.keys(CHECKS), 'python', 'text'], where).toContain(language);
      expect(MARKS, where).toEqual(expect.arrayContaining(marks));
      await CHECKS[language]?.(text, marks);
    }
  });
});

test('the README lists every page', () => {
  const [readme, ...pages] = PAGES;
  expect(links(readme)).toEqual(expect.arrayContaining(pages.map(({ file }) => file)));
});
