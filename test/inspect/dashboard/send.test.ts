import { describe, expect, onTestFinished, test } from 'vitest';
import { stringifyJson } from '../../../src/base/json/json.ts';
import { LiveTarget } from '../../../src/inspect/dashboard/live-target.ts';
import { argumentsOf, fieldsOf } from '../../../src/inspect/dashboard/page/form-fields.ts';
import { fromRoot } from '../../support/cli.ts';
import { library, notes } from '../../support/servers.ts';
import { dashboard, gallery } from './support.ts';

const toolCall = (name, args = {}, compareWith) => ({
  method: 'tools/call',
  params: { name, arguments: args },
  compareWith,
});

async function against(name, target) {
  const api = await dashboard({ paths: [fromRoot(`cassettes/${name}.mcp.jsonl`)], target });
  const idsOf = async (tool) => (await api.get(`calls?tool=${tool}`)).items.map(({ id }) => id);
  return { ...api, idsOf, send: (...call) => api.post('target/send', toolCall(...call)) };
}

test('a resent call is compared with the recorded one', async () => {
  const { send, idsOf } = await against('notes', notes);
  const [id] = await idsOf('search_notes');
  expect((await send('search_notes', { query: 'plum' }, id)).differences).toEqual([]);
  expect((await send('search_notes', { query: 'prune' }, id)).differences).toEqual([
    { kind: 'removed', path: ['result', 'content', 0, 'text', 'titles', 0], before: 'Plum jam' },
  ]);
});

test("the server's question gets its recorded answer on a resend, and is declined otherwise", async () => {
  const { send, idsOf } = await against('notes', notes);
  const outcome = ({ asked, response }) => [asked, response.result.content[0].text.split(' ')[0]];
  expect(outcome(await send('archive_note', { id: 'jam' }))).toEqual([
    [{ method: 'elicitation/create', answer: 'declined' }],
    'Kept',
  ]);
  expect(outcome(await send('archive_note', { id: 'jam' }, (await idsOf('archive_note'))[0]))).toEqual([
    [{ method: 'elicitation/create', answer: 'recorded' }],
    'Archived',
  ]);
});

test('a call of 2026-07-28 is resent in that era, to the round that was recorded', async () => {
  const { send, idsOf } = await against('library', library);
  const [first, second] = await idsOf('borrow_book');
  expect((await send('borrow_book', { title: 'Emma' }, first)).response.result.resultType).toBe('input_required');
  expect((await send('borrow_book', { title: 'Emma' }, second)).response.result.structuredContent).toMatchObject({
    title: 'Emma',
    reader: 'Card 17',
  });
});

test("a private key on the server's stderr is hidden, though it comes a line at a time", async () => {
  const body = 'MC4CAQAwBQYDK2VwBCIEIE5vdCBhIHJlYWwga2V5LCBqdXN0IGEgdGVzdCEh';
  const program = `require('node:readline').createInterface({ input: process.stdin }).on('line', (line) => {
    const { id, method } = JSON.parse(line);
    if (method === 'tools/call') console.error(['-----BEGIN PRIVATE KEY-----', '${body}', '-----END PRIVATE KEY-----'].join('\\n'));
    if (id !== undefined) console.log(JSON.stringify({ jsonrpc: '2.0', id, result: {} }));
  });`;
  const target = new LiveTarget({ command: process.execPath, args: ['-e', program] }, {});
  onTestFinished(() => target.close());
  const { stderr } = await target.send('tools/call', { name: 'leak' });
  await expect.poll(() => stderr.at(-1)).toBe('-----END PRIVATE KEY-----');
  expect(stderr[1]).toMatch(/^\[REDACTED:private-key:\w+\]$/);
});

test('a server that crashes is reported, and started again for the next call', async () => {
  const { send } = await against('notes', gallery());
  expect(await send('crash')).toEqual({
    status: 502,
    error: 'the server exited with code 3 before it answered tools/call crash',
  });
  expect((await send('greet', { name: 'Ada' })).response.result.content[0].text).toBe('Hello Ada');
});

test("the target's secrets stay out of its label and its answers", async () => {
  const { send, get } = await against('notes', gallery('--api-key', 'k3y-0f-mine-77'));
  expect(JSON.stringify([await get('overview'), await send('greet', { name: 'k3y-0f-mine-77' })])).not.toContain(
    'k3y-0f-mine',
  );
});

describe('a form', () => {
  const schema = {
    type: 'object',
    required: ['title', 'owner'],
    properties: {
      title: { type: 'string' },
      id: { type: ['integer', 'null'] },
      done: { type: 'boolean', default: false },
      kind: { anyOf: [{ $ref: '#/$defs/kind' }, { type: 'null' }], description: 'Which' },
      tags: { type: 'array', items: { type: 'string' } },
      owner: { type: 'object', properties: { name: { type: 'string' } } },
      parent: { $ref: '#' },
      loop: { $ref: '#/properties/loop' },
    },
    $defs: { kind: { enum: ['a', 1] } },
  };
  const typed = (texts) => stringifyJson(argumentsOf(fieldsOf(schema), texts));

  test('has an input that fits each property', () => {
    expect(fieldsOf(schema).map(({ kind }) => kind)).toEqual([
      'string',
      'integer',
      'choice',
      'choice',
      'json',
      'group',
      'group',
      'json',
    ]);
    expect(fieldsOf(schema)[3]).toMatchObject({ choices: ['"a"', '1'], description: 'Which' });
  });

  test('sends what was typed, and only that', () => {
    expect(typed({})).toBe('{"title":"","owner":{}}');
    expect(
      typed({ '/title': '007', '/id': '9007199254740993', '/done': 'false', '/tags': '["x"]', '/owner/name': 'Ada' }),
    ).toBe('{"title":"007","id":9007199254740993,"done":false,"tags":["x"],"owner":{"name":"Ada"}}');
    expect(() => typed({ '/id': '1,5' })).toThrow('id is not a number');
    expect(() => typed({ '/tags': 'x, y' })).toThrow('tags is not valid JSON');
  });
});
