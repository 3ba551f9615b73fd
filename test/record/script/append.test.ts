// biome-ignore-all lint/suspicious/noTemplateCurlyInString: these are a script's own references
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { McpServer } from '@modelcontextprotocol/sdk/server/mcp.js';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { recordScript } from '../../../src/api/record-script.ts';
import { appendSteps } from '../../../src/record/script/append-steps.ts';
import { ScriptValues } from '../../../src/record/script/portable.ts';
import { parseScript, readScript } from '../../../src/record/script/read-script.ts';
import { commentLine, stepLines } from '../../../src/record/script/step-text.ts';
import { SavedValues } from '../../../src/record/script/values.ts';
import { createRedactor } from '../../../src/redact/redactor.ts';
import { tempFolder } from '../../support/cli.ts';

function appended(name, content, steps = [{ call: 'b', arguments: { n: '007' } }]) {
  const file = join(tempFolder(), name);
  writeFileSync(file, content);
  appendSteps(file, { steps });
  return readFileSync(file);
}

const B = '- call: b\n  arguments: { "n": "007" }\n';
const indented = B.replace(/^(?=.)/gm, '  ');

test.each([
  [
    'steps:\n  - call: a   # mine\n\n  # later\ntimeout: 2m\n',
    `steps:\n  - call: a   # mine\n${indented}\n  # later\ntimeout: 2m\n`,
  ],
  ['steps:\n- call: a', `steps:\n- call: a\n${B}`],
  ['steps:\n  - call: a\n    expect: |\n      x\n', `steps:\n  - call: a\n    expect: |\n      x\n${indented}`],
  ['steps: # none yet\n', `steps: # none yet\n${indented}`],
  ['steps: [{ call: a }]\n', 'steps: [{ call: a }, { call: b, arguments: { "n": "007" } }]\n'],
  ['steps: []\n', 'steps: [{ call: b, arguments: { "n": "007" } }]\n'],
])('a step goes after the last, and the rest stays: %j', (before, after) => {
  expect(appended('s.yaml', before).toString()).toBe(after);
});

test('a JSON script keeps its comments, and any script its encoding and line breaks', () => {
  expect(appended('s.json', '{ "steps": [\n  {"call":"a"} // mine\n] }\n').toString()).toBe(
    '{ "steps": [\n  {"call":"a"},\n  {"call":"b","arguments":{"n":"007"}} // mine\n] }\n',
  );
  const windows = (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le');
  expect(appended('s.yaml', windows('steps:\n- call: a\n'))).toEqual(windows(`steps:\n- call: a\n${B}`));
});

test('a file that is no script is refused', () => {
  expect(() => appended('package.json', '{ "name": "mine" }')).toThrow(/package\.json/);
  expect(() => appended('server.js', '')).toThrow('is not named like a script');
});

test('any text comes back from a script as it went in, and stays inside a comment', () => {
  const pieces = [
    '${a}',
    '$',
    '${env:HOME}',
    '${workspaceFolder}',
    process.cwd(),
    '\n- call: x',
    '#',
    ': ',
    "'",
    '"',
    '\\',
  ];
  const odd = [
    '\u0085',
    '\u202e',
    '\u{e0041}',
    '\uffff',
    '\r',
    'true',
    '<<',
    '~',
    '0x1',
    '/',
    'a',
    ' ',
    '&a',
    '*a',
    ',',
  ];
  const text = fc.array(fc.constantFrom(...pieces, ...odd), { maxLength: 4 }).map((parts) => parts.join(''));
  const values = new ScriptValues('s.yaml', createRedactor(false));
  const comesBack = (key, value) => {
    const step = { call: 'a', arguments: { [key]: [value] } };
    const lines = stepLines({ call: 'a', arguments: values.fields(step.arguments) });
    const script = parseScript(['steps:', ...lines, commentLine(value)].join('\n'), 's.yaml');
    expect(script.steps.map((read) => new SavedValues(script).fill(read, ['steps', 0]))).toEqual([step]);
  };
  fc.assert(fc.property(text, text, comesBack), { seed: 19, numRuns: 500 });
});

test('${workspaceFolder} is the project around the script, unless a step saves that name', () => {
  const project = tempFolder();
  mkdirSync(join(project, 'cassettes'));
  writeFileSync(join(project, 'package.json'), '{}');
  const file = join(project, 'cassettes/s.yaml');
  appendSteps(file, { steps: [{ read: '${workspaceFolder}/data' }] });
  const values = new SavedValues(readScript(file));
  expect(values.fill('${workspaceFolder}/data', [])).toBe(`${project}/data`);
  values.saved.set('workspaceFolder', 'mine');
  expect(values.fill('${workspaceFolder}/data', [])).toBe('mine/data');
});

test.each([
  ['steps: [{ call: chart }, { call: chart }]', 1],
  ['steps: [{ list: tools }, { call: chart }]', 1],
  ['steps: [{ call: chart }, { read: "ui://chart" }]', 1],
  ['widgets: false\nsteps: [{ call: chart }]', 0],
])("a called tool's widget is read once: %j", async (text, reads) => {
  let count = 0;
  const server = new McpServer({ name: 'app', version: '1' });
  server.registerTool('chart', { _meta: { ui: { resourceUri: 'ui://chart' } } }, () => ({ content: [] }));
  server.registerResource('chart', 'ui://chart', {}, ({ href }) => ({
    contents: [{ uri: href, text: `<p>${++count}` }],
  }));
  const [script, cassette] = ['s.yaml', 'c.mcp.jsonl'].map((name) => join(tempFolder(), name));
  writeFileSync(script, text);
  await recordScript(cassette, server, script);
  expect([count, readFileSync(cassette, 'utf8').includes('<p>1')]).toEqual([reads, reads > 0]);
});
