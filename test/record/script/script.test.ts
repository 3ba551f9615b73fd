import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { McprecError } from '../../../src/base/error.ts';
import { stringifyJson } from '../../../src/base/json/json.ts';
import { readCassette } from '../../../src/cassette/read.ts';
import { parseYaml } from '../../../src/record/script/parse-yaml.ts';
import { readScript } from '../../../src/record/script/read-script.ts';
import { checkReferences } from '../../../src/record/script/values.ts';
import { fromRoot, runCli, tempFolder } from '../../support/cli.ts';
import { dashes, everything, fixture, library, notes } from '../../support/servers.ts';

async function run(script, server, { name = 'script.yaml', env, cwd = tempFolder() } = {}) {
  writeFileSync(join(cwd, name), script);
  const outcome = await runCli(['record', '-o', 'c.mcp.jsonl', '--script', name, ...dashes(server)], { cwd, env });
  const file = join(cwd, 'c.mcp.jsonl');
  const sessions = outcome.code === 0 ? (await readCassette(file)).sessions : [];
  return { ...outcome, cwd, file, sessions, exchanges: sessions[0]?.exchanges };
}

const example = (name) => readFileSync(fromRoot(`examples/${name}.script.yaml`), 'utf8');
const textOf = ({ response }) => response.body.result.content[0].text;

test('a script carries values, answers questions, and replaces the cassette only when it succeeds', async () => {
  const { cwd } = await run('steps: [{list: prompts}]', notes);
  const { exchanges, sessions, file } = await run(example('notes'), notes, { cwd });
  expect(sessions).toHaveLength(1);
  const { id } = exchanges.find(({ name }) => name === 'add_note').response.body.result.structuredContent;
  expect(exchanges.map(({ name }) => name)).toContain(`note://${id}`);
  expect(textOf(exchanges.find(({ name }) => name === 'archive_note'))).toContain('Archived "Pear chutney"');
  const good = readFileSync(file, 'utf8');
  const failed = await run('steps:\n  - list: tools\n  - call: serch_notes', notes, { cwd });
  expect(failed).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/^mcprec: script.yaml:3:5: the step failed: .*serch_notes not found/),
  });
  expect(readFileSync(file, 'utf8')).toBe(good);
});

test('the modern era goes through input_required rounds', async () => {
  const { exchanges, sessions } = await run(example('library'), library);
  expect(sessions[0].era).toBe('modern');
  expect(
    exchanges.filter(({ name }) => name === 'borrow_book').map(({ response }) => response.body.result.resultType),
  ).toEqual(['input_required', 'complete']);
  expect(JSON.parse(textOf(exchanges.at(-1)))).toMatchObject({ reader: 'Card 17' });
});

test('a subscription stays open over later steps, and a notification has no id', async () => {
  const script = `
era: modern
steps:
  - { request: subscriptions/listen, params: { notifications: { toolsListChanged: true } } }
  - { request: notifications/example/hello }
  - { call: open_archive }`;
  const { sessions } = await run(script, library);
  expect(sessions[0].messages.filter(({ kind }) => kind === 'notification').map(({ body }) => body.method)).toEqual([
    'notifications/subscriptions/acknowledged',
    'notifications/example/hello',
    'notifications/tools/list_changed',
  ]);
});

test('sampling, roots and tasks work against server-everything', async () => {
  const script = `
era: "2025-11-25"
roots: [file:///project]
steps:
  - { call: trigger-sampling-request, arguments: { prompt: Hi }, sample: Hello there }
  - { call: get-roots-list }
  - { call: simulate-research-query, arguments: { topic: plums }, params: { task: {} } }`;
  const { exchanges, stderr } = await run(script, everything);
  expect(stderr).toBe('mcprec: recorded 3 steps to c.mcp.jsonl\n');
  expect(textOf(exchanges.find(({ name }) => name === 'trigger-sampling-request'))).toContain('Hello there');
  expect(textOf(exchanges.find(({ name }) => name === 'get-roots-list'))).toContain('file:///project');
  expect(textOf(exchanges.find(({ method }) => method === 'tasks/result'))).toContain('plums');
});

test.each([
  [
    'script.yaml',
    'steps:\r\n- {call: raw, arguments: {n: 9007199254740993, zip: 007}, save: {big: /big, n: /line/params/arguments/n}}\r\n- {call: raw, arguments: {a: "${big}", b: "<${n}> $${n}", c: "${env:MY_TOKEN}"}}',
  ],
  [
    'script.json',
    '{"steps":[{"call":"raw","arguments":{"n":9007199254740993,"zip":"007"},"save":{"big":"/big","n":"/line/params/arguments/n"}}, // more\n{"call":"raw","arguments":{"a":"${big}","b":"<${n}> $${n}","c":"${env:MY_TOKEN}"}},]}',
  ],
])('%s, saved as UTF-16, keeps digits and types, and its secret stays out', async (name, script) => {
  const env = { MY_TOKEN: 'a9f8e7d6c5b4a3' };
  const { exchanges } = await run(Buffer.from(`\ufeff${script}`, 'utf16le'), fixture('puppet-server.js'), {
    name,
    env,
  });
  expect(exchanges[1].request.text).toContain('{"n":9007199254740993,"zip":"007"}');
  expect(exchanges[2].request.text).toContain(
    '{"a":9007199254740993,"b":"<9007199254740993> ${n}","c":"[REDACTED:env:MY_TOKEN]"}',
  );
});

test.each([
  [
    'steps: [{call: archive_note, arguments: {id: jam}, elicit: []}]',
    'script.yaml:1:9: the server sent elicitation/create ("Archive \\"Plum jam\\"?"), and the step has no "elicit" answer left',
  ],
  [
    'steps: [{call: export_notes, save: {id: /nope}}]',
    'script.yaml:1:9: cannot save id: the result has nothing at /nope',
  ],
  ['steps: [{call: export_notes, fails: true}]', 'script.yaml:1:9: the step is meant to fail, but it succeeded'],
])('%s stops with its line', async (script, message) => {
  expect(await run(script, notes)).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
});

describe('before anything is sent', () => {
  const check = (script, file = join(tempFolder(), 's.yaml')) => {
    writeFileSync(file, script);
    checkReferences(readScript(file));
  };

  test.each([
    ['', 's.yaml: a script must have a list of steps'],
    ['steps:\n  - call: a\n   x: [', 's.yaml:3:1: not valid YAML'],
    [
      'steps:\n  - call: a\n    argumnets: {}',
      's.yaml:3:16: there is no setting steps[0].argumnets\n\n  Did you mean arguments?',
    ],
    ['steps:\n  - {call: a, read: b}', 's.yaml:2:5: a step needs exactly one of call, read, prompt, list, request'],
    ['era: new\nsteps: [{call: a}]', 's.yaml:1:6: era must be auto, legacy, modern or a version such as 2025-11-25'],
    [
      'steps:\n  - {call: a, save: {note: /id}}\n  - read: "${nite}"',
      's.yaml:3:11: no earlier step saves nite\n\n  Did you mean note?',
    ],
    ['steps:\n  - read: ${env:NOT_SET_ANYWHERE}', 's.yaml:2:11: the environment variable NOT_SET_ANYWHERE is not set'],
    ['steps: &loop\n  - {call: a, arguments: {x: *loop}}', 's.yaml: not valid YAML: an alias contains itself'],
    ['steps:\n  - {call: a, arguments: {x: !env A}}', 's.yaml:2:30: not valid YAML: Unresolved tag: !env'],
    ['steps:\n  - {call: a, arguments: {x: !!set {a}}}', 's.yaml:2:30: not valid YAML: Unresolved tag'],
    ['steps:\n  - {call: a, arguments: {x: {{id}}}}', 's.yaml:2:31: not valid YAML: a key must be text'],
    ['steps: []\n---\nsteps: []', 's.yaml:2:1: not valid YAML: a script is one document, and a second begins here'],
    ['steps:\n  - {list: tools, params: {}}', 's.yaml:2:27: list takes no params'],
    ['steps:\n  - {call: a, save: {a.b: /id}}', 's.yaml:2:27: the name "a.b" may only have letters, digits, _ and -'],
    ['steps:\n  - {call: a, save: {n: {type: number}}}', 's.yaml:2:25: saving n takes a pattern or a path'],
    ['steps:\n  - {call: a, save: {n: {patern: x}}}', 'Did you mean pattern?'],
    [
      "steps:\n  - {call: a, save: {n: {pattern: '(a'}}}",
      's.yaml:2:35: the pattern (a is not a regular expression: Unterminated group',
    ],
    ['steps:\n  - {call: a, expect: {matches: [a, "\\bb"]}}', 's.yaml:2:37: the pattern has a backspace in it'],
    ['steps:\n  - {call: a, expect: {}}', 's.yaml:2:23: this expects nothing'],
    ['steps:\n  - {call: a, expect: {contains: []}}', 's.yaml:2:23: this expects nothing'],
    ['steps:\n  - {call: a, expect: {path: /a, b: 1}}', 's.yaml:2:30: path goes with contains or matches'],
    ['steps:\n  - {request: notifications/a, expect: b}', 's.yaml:2:40: a notification has no result'],
    ['steps:\n  - {call: a, save: {n: /n}, expect: "${n}"}', 's.yaml:2:38: no earlier step saves n'],
  ])('%j is refused', (script, message) => expect(() => check(script)).toThrow(message));

  test.each([600, 60_000])('%i levels are refused', (levels) => {
    const script = `steps: [{call: a, arguments: {x: ${'['.repeat(levels)}${']'.repeat(levels)}}}]`;
    expect(() => check(script)).toThrow('nested more than 500 levels deep');
  });

  test.each([
    [
      '{a: 0.1234567890123456789, b: 1e400, c: +.5, d: 0x1F, e: 2.}',
      '{"a":0.1234567890123456789,"b":1.0e400,"c":0.5,"d":31,"e":2}',
    ],
    ['{day: 2024-01-02, on: yes, 1: ~}', '{"1":null,"day":"2024-01-02","on":"yes"}'],
    ['{a: &base {x: 1}, b: {<<: *base, y: 2}}', '{"a":{"x":1},"b":{"x":1,"y":2}}'],
  ])('%s is read as %s, in either version of YAML', (yaml, json) => {
    for (const head of ['', '%YAML 1.1\n---\n'])
      expect(stringifyJson(parseYaml(head + yaml, 's.yaml').value)).toBe(json);
  });

  test('any edit gives a script or a clear error', () => {
    const text = example('notes');
    const file = join(tempFolder(), 's.yaml');
    const junk = fc.constantFrom(...':-[]{}"&*!|#\t\n ', '!!binary ', '!!set ', 'null', '${', '<<: ');
    fc.assert(
      fc.property(fc.nat(text.length), fc.nat(12), junk, (at, cut, put) => {
        try {
          check(text.slice(0, at) + put + text.slice(at + cut), file);
        } catch (error) {
          expect(error).toBeInstanceOf(McprecError);
        }
      }),
      { numRuns: 300 },
    );
  });
});
