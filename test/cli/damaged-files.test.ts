import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { parseInput } from '../../src/cli/arguments.ts';
import { COMMANDS, loadCommand } from '../../src/cli/commands.ts';
import { readRules } from '../../src/config/rules/rules-file.ts';
import { readScript } from '../../src/record/script/read-script.ts';
import { checkReferences } from '../../src/record/script/values.ts';
import { loadReplay } from '../../src/replay/replay.ts';
import { entriesOf } from '../support/cassette.ts';
import { fromRoot, tempFolder } from '../support/cli.ts';
import { damaged, succeedsOrExplains } from '../support/damage.ts';
import { joinReplay } from '../support/replay.ts';

/** Gives `use` damaged copies of `text` in a file called `name`. Some must work, or only the first check is tested. */
async function fuzz(name, text, numRuns, use) {
  const file = join(tempFolder(), name);
  const outcomes = new Set();
  const attempt = async (content) => {
    writeFileSync(file, content);
    outcomes.add(await succeedsOrExplains(() => use(file)));
  };
  await fc.assert(fc.asyncProperty(damaged(text), attempt), { numRuns, endOnFailure: true });
  expect(outcomes).toEqual(new Set([true, false]));
}

function silence() {
  const write = (_, ...rest) => {
    rest.find((argument) => typeof argument === 'function')?.();
    return true;
  };
  for (const stream of [process.stdout, process.stderr]) {
    const spy = vi.spyOn(stream, 'write').mockImplementation(write);
    onTestFinished(() => spy.mockRestore());
  }
}

async function run(name, ...words) {
  const command = await loadCommand(COMMANDS[name]);
  await command.run(parseInput(name, command.flags, words));
}

describe.each(['notes', 'library'])('a damaged %s cassette works or is explained', (name) => {
  const original = fromRoot(`cassettes/${name}.mcp.jsonl`);
  const text = readFileSync(original, 'utf8');

  test('in replay', () => {
    const sent = entriesOf(original).flatMap(({ from, message }) => (from === 'client' ? [message] : []));
    return fuzz('c.mcp.jsonl', text, 150, async (file) => {
      const engine = await loadReplay(file, { redact: false });
      const { say, leave } = joinReplay(engine);
      for (const message of sent) await say(message);
      await leave();
      engine.unused();
    });
  });

  test('in the commands that read it', () => {
    silence();
    return fuzz('c.mcp.jsonl', text, 40, async (file) => {
      await run('stats', file);
      await run('show', file);
      for (const format of ['json', 'csv', 'har']) await run('export', file, '--format', format, '-o', `${file}.out`);
      await run('diff', original, file);
      await run('diff', file, original);
    });
  });
});

test('a damaged rules file works or is explained', () => {
  const rules = [
    { method: 'tools/call', name: 'read*', arguments: { file: 'uptime' }, path: '/content/*/text', pattern: '(\\d+)' },
    { path: '/rows', varies: 'order' },
  ];
  return fuzz('c.rules.json', JSON.stringify({ version: 1, rules }, null, 1), 300, (file) =>
    readRules(file.replace('.rules.json', '.mcp.jsonl')),
  );
});

test.each(['s.json', 's.yaml'])('a damaged script %s works or is explained', (name) => {
  const steps = [
    { call: 'add', arguments: { title: 'Jam', tags: ['a'] }, save: { id: '/id' }, elicit: ['accept', { ok: true }] },
    { read: 'note://${id}', params: { n: 1.5 }, fails: true },
  ];
  const script = { era: 'auto', roots: ['.'], timeout: '2s', steps };
  return fuzz(name, JSON.stringify(script, null, 1), 200, (file) => checkReferences(readScript(file)));
});
