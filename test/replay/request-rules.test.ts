import { randomUUID } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { addRules, readRules, rulesFileOf } from '../../src/config/rules/rules-file.ts';
import { replay } from '../../src/index.ts';
import { createRedactor } from '../../src/redact/redactor.ts';
import { HandleMap } from '../../src/replay/match/loose/handle-map.ts';
import { loadReplay } from '../../src/replay/replay.ts';
import {
  client,
  notification,
  request,
  result,
  server,
  textResult,
  toolCall,
  writeCassette,
} from '../support/cassette.ts';
import { joinReplay, replaying } from '../support/replay.ts';

const call = (name, args, text) => [client(toolCall(1, name, args)), server(textResult(1, text))];
const read = (uri, text) => [client(request(1, 'resources/read', { uri })), server(textResult(1, text))];
const MISS = expect.stringContaining('no recording for');
const OLD = '3f2b8c1e-7a4d-4e9b-b6c2-5d1f0a9e8b7c';
const OLD_2 = '9c4d2e6f-1b3a-4c5d-8e7f-0a1b2c3d4e5f';
const NEW = 'b81d4fae-7dec-41d0-a765-00a0c91e6bf6';
const NEW_2 = '6ba7b810-9dad-41d1-80b4-00c04fd430c8';

/** Replays one session, with `tool` to call one of its tools. */
async function session(entries, options = {}) {
  const replayed = await replaying([entries.flat()], options);
  return { ...replayed, tool: (name, args) => replayed.ask(toolCall(7, name, args)) };
}

describe('an exact recording wins', () => {
  const searches = [call('search', { query: 'July' }, 'July'), call('search', { query: 'sugar' }, 'sugar')];
  const ways = [{ ignore: ['/arguments/query'] }, { requests: [{ path: '/arguments/query', varies: 'value' }] }];

  test.each(ways)('over an earlier loosened one with %j, and is then used up', async (options) => {
    const { tool, engine } = await session(searches, options);
    expect(await tool('search', { query: 'sugar' })).toBe('sugar');
    expect(engine.loosened).toEqual([]);
    expect(await tool('search', { query: 'August' })).toBe('July');
    expect(await tool('search', { query: 'May' })).toContain('recorded twice, called 3 times');
    expect(engine.unused()).toEqual([]);
    expect(engine.loosened).toEqual([
      {
        title: 'tools/call search',
        location: { file: engine.cassettes[0].file, line: 3 },
        differences: [{ kind: 'changed', path: ['arguments', 'query'], before: 'July', after: 'August' }],
      },
    ]);
  });

  test('even after a loosened match took it', async () => {
    const { tool, engine } = await session(searches, ways[0]);
    expect([await tool('search', { query: 'August' }), await tool('search', { query: 'July' })]).toEqual([
      'July',
      'July',
    ]);
    expect(engine.unused().map(({ location }) => location.line)).toEqual([5]);
  });

  test('in an older session, while the newer one keeps up', async () => {
    const poll = (day, side) => [1, 2].flatMap((step) => call('poll', { day }, `${side} ${step}`));
    const { ask, engine } = await replaying([poll(1, 'old'), poll(2, 'new')], { ignore: ['/arguments/day'] });
    expect(await ask(toolCall(1, 'poll', { day: 1 }))).toBe('old 1');
    expect(await ask(toolCall(1, 'poll', { day: 3 }))).toBe('old 2');
    expect(engine.unused()).toEqual([]);
  });

  test('whatever the order of the calls', async () => {
    const words = ['a', 'b', 'c', 'd', 'e'];
    const file = writeCassette(words.flatMap((query) => call('search', { query }, query)));
    const engine = await loadReplay(file, ways[1]);
    const orders = fc.shuffledSubarray([...words, 'x', 'y'], { maxLength: 5 });
    const holds = async (queries) => {
      const { ask } = joinReplay(engine);
      for (const query of queries) {
        const answer = await ask(toolCall(1, 'search', { query }));
        expect(words.includes(query) ? [query] : words).toContain(answer);
      }
    };
    await fc.assert(fc.asyncProperty(orders, holds), { seed: 17, numRuns: 50 });
  });
});

describe('a miss gives the narrowest rule, which frees just that part', () => {
  const sql = (day, table = 'notes') => ({ sql: `SELECT * FROM ${table} WHERE day > '${day}' LIMIT 5` });
  test.each([
    [
      'a nonce in a JSON string',
      [{ body: '{"nonce":"a1","n":1}' }, { body: '{"n": 1, "nonce": "b2"}' }, { body: '{"nonce":"b2","n":2}' }],
      { path: '/arguments/body/nonce', varies: 'value' },
    ],
    [
      'a date in SQL',
      [sql('2026-12-21'), sql('2027-01-02'), sql('2027-01-02', 'users')],
      { path: '/arguments/sql', pattern: " '(\\d{4}-\\d\\d-\\d\\d)' " },
    ],
    [
      'a date in a title',
      ['Digest for 2026-12-21', 'Digest for 2026-12-22', 'Digest for Ann'].map((title) => ({ title })),
      { path: '/arguments/title', pattern: 'for (\\d{4}-\\d\\d-\\d\\d)$' },
    ],
    ['a number', [{ n: 1 }, { n: 2 }, { n: '2' }], { path: '/arguments/n', varies: 'value' }],
    ['an extra argument', [{ n: 1 }, { n: 1, why: 'x' }, { n: 2, why: 'x' }], { path: '/arguments/why' }],
    [
      'an order',
      [{ tags: ['a', 'b', 'c'] }, { tags: ['c', 'a', 'b'] }, { tags: ['a', 'b'] }],
      { path: '/arguments/tags', varies: 'order' },
    ],
    [
      'the spelling of JSON',
      [{ body: '{"a":1,"b":2}' }, { body: '{"b": 2, "a": 1}' }, { body: '{"a":1}' }],
      { path: '/arguments/body', varies: 'order' },
    ],
  ])('%s', async (_, [recorded, varied, other], rule) => {
    const bare = await session([call('run', recorded, 'done')]);
    expect(await bare.tool('run', varied)).toEqual(MISS);
    expect(bare.engine.misses[0].rules).toEqual([{ name: 'run', ...rule }]);

    const { tool, engine } = await session([call('run', recorded, 'done')], { requests: bare.engine.misses[0].rules });
    expect(await tool('run', other)).toEqual(MISS);
    expect(await tool('run', varied)).toBe('done');
    expect(engine.loosened).toHaveLength(1);
  });

  test('a time in a URI', async () => {
    const entries = [read('notes://feed?t=1767268800', 'feed'), read('notes://other?t=1767268800', 'other')];
    const reading = (uri) => request(2, 'resources/read', { uri });
    const bare = await session(entries);
    await bare.ask(reading('notes://feed?t=1767399999'));
    const { ask } = await session(entries, { requests: bare.engine.misses[0].rules });
    expect(await ask(reading('notes://other?t=5'))).toBe('other');
    expect(await ask(reading('notes://feed?t=6'))).toBe('feed');
    expect(await ask(reading('notes://third?t=6'))).toEqual(MISS);
  });

  const inputSchema = { type: 'object', properties: { limit: { type: 'integer', default: 10 } } };
  const listing = [client(request(1, 'tools/list')), server(result(1, { tools: [{ name: 'search', inputSchema }] }))];

  test("a default that is spelled out, in the library's terms", async () => {
    const { tool } = await session([listing, call('search', { query: 'plum' }, 'found')]);
    expect(await tool('search', { query: 'plum', limit: 10 })).toMatchInlineSnapshot(`
      "mcprec: no recording for tools/call search in FILE

        nearest, line 5:
          /arguments/limit   recorded nothing, got 10
        The value at /arguments/limit is the tool's default.

        Record it:   mcprec record -o FILE -- node server.js
        Or allow it: { requests: [{ name: 'search', arguments: { limit: 10 }, path: '/arguments/limit' }] }
                     or the same under "requests" in RULES
        Or ignore:   { ignore: ['/arguments/limit'] }"
    `);
  });

  test.each([
    [{}, { limit: 10 }],
    [{ limit: 10 }, {}],
  ])('a default, recorded as %j, and no other value', async (recorded, asked) => {
    const entries = [listing, call('search', recorded, 'found')];
    const bare = await session(entries);
    await bare.tool('search', asked);
    const { tool } = await session(entries, { requests: bare.engine.misses[0].rules });
    expect(await tool('search', { limit: 20 })).not.toContain('default');
    expect(await tool('search', asked)).toBe('found');
  });

  test('without the differences that a rule allows, and none for another tool', async () => {
    const { tool, engine } = await session([call('run', { a: 1, b: 1 }, 'done')], { ignore: ['/arguments/a'] });
    await tool('run', { a: 2, b: 2 });
    await tool('ran', { a: 1, b: 1 });
    expect(engine.misses.map(({ rules }) => rules)).toEqual([
      [{ name: 'run', path: '/arguments/b', varies: 'value' }],
      [],
    ]);
  });
});

test('any two params give a miss whose rules, if it has any, make them match', async () => {
  const key = fc.constantFrom('arguments', 'a', '*', '', '_meta');
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom(null, 1, 2, '', 'a (1', 'a (2', '[1]', '{"a":[]}'),
      fc.array(tie('value'), { maxLength: 2 }),
      fc.dictionary(key, tie('value'), { maxKeys: 2 }),
    ),
  }));
  const params = fc.oneof(fc.dictionary(key, value, { maxKeys: 2 }), fc.array(value, { maxLength: 1 }));
  let suggested = 0;
  const holds = async (recorded, asked) => {
    const file = writeCassette([client(request(1, 'x/run', recorded)), server(textResult(1, 'done'))]);
    const bare = await loadReplay(file);
    await joinReplay(bare).ask(request(1, 'x/run', asked));
    const requests = bare.misses[0]?.rules ?? [];
    if (requests.length === 0) return;
    suggested++;
    expect(await joinReplay(await loadReplay(file, { requests })).ask(request(1, 'x/run', asked))).toBe('done');
  };
  await fc.assert(fc.asyncProperty(params, params, holds), { seed: 17, numRuns: 150 });
  expect(suggested).toBeGreaterThan(10);
});

describe('a handle', () => {
  const requests = [{ name: 'create', path: '/arguments/id', varies: 'handle' }];
  const records = [
    call('create', { id: OLD }, `made ${OLD}`),
    call('create', { id: OLD_2 }, `made ${OLD_2}`),
    call('get', { note: OLD }, JSON.stringify({ id: OLD, text: 'first' })),
    read(`notes://${OLD_2}`, `second, after ${OLD}`),
  ];

  test('is suggested for an id that the session goes on to use', async () => {
    const { tool, engine } = await session(records);
    await tool('create', { id: NEW });
    expect(engine.misses[0].rules).toEqual(requests);
  });

  test("takes the recorded one's place in answers and in later requests", async () => {
    const { tool, ask, engine } = await session(records, { requests });
    expect(await tool('create', { id: NEW })).toBe(`made ${NEW}`);
    expect(await tool('create', { id: NEW_2 })).toBe(`made ${NEW_2}`);
    expect(await ask(request(2, 'resources/read', { uri: `notes://${NEW_2}` }))).toBe(`second, after ${NEW}`);
    expect(await tool('get', { note: NEW })).toBe(JSON.stringify({ id: NEW, text: 'first' }));
    expect([engine.loosened.length, engine.unused()]).toEqual([4, []]);
    expect(await joinReplay(engine).ask(toolCall(1, 'create', { id: OLD }))).toBe(`made ${OLD}`);
  });

  test('must be used consistently', async () => {
    const entries = [
      call('create', { id: OLD }, 'made'),
      call('get', { id: OLD }, 'got'),
      read(`notes://${OLD}`, 'read'),
    ];
    const { tool, ask } = await session(entries, { requests: [{ path: '/arguments/id', varies: 'handle' }] });
    await tool('create', { id: NEW });
    expect(await tool('get', { id: NEW_2 })).toMatchInlineSnapshot(`
      "mcprec: no recording for tools/call get in FILE

        a handle is not used as before, line 5:
          /arguments/id   recorded "3f2b8c1e-7a4d-4e9b-b6c2-5d1f0a9e8b7c", got "6ba7b810-9dad-41d1-80b4-00c04fd430c8"
        The client has used "b81d4fae-7dec-41d0-a765-00a0c91e6bf6" for the recorded "3f2b8c1e-7a4d-4e9b-b6c2-5d1f0a9e8b7c", and now sends "6ba7b810-9dad-41d1-80b4-00c04fd430c8".

        Record it:   mcprec record -o FILE -- node server.js"
    `);
    expect(await tool('get', { id: OLD })).toContain('a handle is not used as before');
    expect(await ask(request(2, 'resources/read', { uri: `notes://${OLD}` }))).toContain(
      'a handle is not used as before',
    );
    expect(await tool('create', { id: NEW })).toContain('recorded once, called twice');
    expect(await tool('get', { id: NEW })).toBe('got');
  });

  test('cannot stand for two recorded ones', async () => {
    const { tool } = await session([call('link', { ids: [OLD, OLD_2] }, `${OLD_2} ${OLD}`)], {
      requests: [{ path: '/arguments/ids/*', varies: 'handle' }],
    });
    expect(await tool('link', { ids: [NEW, NEW] })).toEqual(MISS);
    expect(await tool('link', { ids: [NEW, NEW_2] })).toBe(`${NEW_2} ${NEW}`);
  });

  test('that is short is replaced only under its own key, and never as the id of a message', async () => {
    const answer = (id) => ({
      structuredContent: { id, count: 1 },
      content: [{ type: 'text', text: `{"id": ${id}}` }],
    });
    const entries = [1, 2].map((id) => [client(toolCall(id, 'create', { id })), server(result(id, answer(id)))]);
    const { say } = await session(entries, { requests });
    for (const id of [0, 1]) expect(await say(toolCall(1, 'create', { id }))).toEqual([result(1, answer(id))]);
  });

  test('is found by a pattern, and replaced in notifications and errors with its escapes', async () => {
    const log = (name) => notification('notifications/message', { level: 'info', data: `${name}, not xticket` });
    const error = (name) => ({ jsonrpc: '2.0', id: 1, error: { code: 1, message: JSON.stringify({ name }) } });
    const entries = [
      client(toolCall(1, 'run', { line: 'open ticket now' })),
      server(log('ticket')),
      server(error('ticket')),
    ];
    const { say } = await session(entries, {
      requests: [{ path: '/arguments/line', pattern: 'open (\\S+)', varies: 'handle' }],
    });
    expect(await say(toolCall(1, 'run', { line: 'open "b\\c" now' }))).toEqual([log('"b\\c"'), error('"b\\c"')]);
  });

  test('costs as many checks for the last of 100 records as for the first', async () => {
    const [recorded, live] = [0, 1].map(() => Array.from({ length: 100 }, () => randomUUID()));
    const entries = ['create', 'get'].flatMap((name) =>
      recorded.map((id, at) => call(name, { id, nonce: at }, `${at}`)),
    );
    const rules = [{ path: '/arguments/id', varies: 'handle' }, { path: '/arguments/nonce' }];
    const { tool } = await session(entries, { requests: rules });
    const checks = vi.spyOn(HandleMap.prototype, 'conflict');
    for (const id of live) await tool('create', { id });
    for (const [at, id] of [...live.entries()].reverse()) expect(await tool('get', { id })).toBe(`${at}`);
    expect(checks.mock.calls.length).toBeLessThanOrEqual(2 * entries.length);
    checks.mockRestore();
  });
});

describe('for a request in other words', () => {
  const searches = [call('search', { query: 'July' }, 'July'), call('search', { query: 'sugar' }, 'sugar')];

  test('a rule says which recording answers', async () => {
    const requests = [{ name: 'search', path: '/arguments/query', pattern: '[Ss]weet|sugar', recorded: 'sugar' }];
    const { tool, engine } = await session(searches, { requests });
    expect(await tool('search', { query: 'salt' })).toEqual(MISS);
    expect(await tool('search', { query: 'Sweet things' })).toBe('sugar');
    expect(await tool('search', { query: 'more sugar' })).toContain('recorded once, called twice');
    expect(engine.loosened).toHaveLength(1);
  });

  test('a function does, and is asked only when nothing matches', async () => {
    const asked = [];
    const choose = async (wanted, recorded) => {
      asked.push([wanted.arguments.query, recorded.length]);
      return recorded.find((one) => wanted.arguments.query.includes(one.arguments.query));
    };
    const { tool, engine } = await session([...searches, call('other', {}, '')], { choose });
    expect(await tool('search', { query: 'notes on sugar' })).toBe('sugar');
    expect(await tool('search', { query: 'July' })).toBe('July');
    expect(await tool('search', { query: 'salt' })).toEqual(MISS);
    expect(asked).toEqual([
      ['notes on sugar', 2],
      ['salt', 2],
    ]);
    expect(engine.loosened).toHaveLength(1);
  });

  test.each([
    [(_, [first]) => ({ ...first }), '`choose` returned something that is not one of the recordings'],
    [() => Promise.reject(new Error('no model')), '`choose` threw: no model'],
  ])('a function cannot make up an answer', async (choose, message) => {
    const { tool } = await session(searches, { choose });
    expect(await tool('search', { query: 'salt' })).toContain(message);
  });
});

test('a rule goes with a secret in the same text, which is never shown', async () => {
  const url = (key, day) => ({ url: `https://api.test/?day=${day}&k=${key}` });
  const hidden = createRedactor({}, { env: {} }).text(`ghp_${'a1B2'.repeat(9)}`);
  const entries = [call('fetch', url(hidden, '2026-12-21'), 'page')];
  const { tool, engine } = await session(entries, { requests: [{ path: '/arguments/url', pattern: 'day=([\\d-]+)' }] });
  expect(await tool('fetch', { ...url('plainword', '2026-12-22'), more: 1 })).toEqual(MISS);
  expect(await tool('fetch', url('otherword', '2026-12-22'))).toBe('page');
  expect(JSON.stringify([engine.misses, engine.loosened])).not.toMatch(/plainword|otherword/);
});

describe('rules', () => {
  test("in a cassette's file hold for that cassette alone, and outlast what verify learns", async () => {
    const [own, other] = ['a', 'b'].map((name) => writeCassette(call(name, { n: 1 }, name)));
    writeFileSync(rulesFileOf(own), '{\n  // mine\n  "requests": [{ "path": "/arguments/n" }]\n}\n');
    addRules(own, [{ path: '/took' }]);
    expect(readRules(own).map(({ source }) => source)).toEqual([{ path: '/took' }]);
    expect(readFileSync(rulesFileOf(own), 'utf8')).toContain('// mine');
    const { ask } = joinReplay(await loadReplay([own, other]));
    expect([await ask(toolCall(1, 'a', { n: 2 })), await ask(toolCall(1, 'b', { n: 2 }))]).toEqual(['a', MISS]);
  });

  test('that match nothing are named, in a miss and at the end', async () => {
    const file = writeCassette(call('run', { n: 1 }, 'done'));
    writeFileSync(rulesFileOf(file), '{ "requests": [\n{ "name": "run", "path": "/argument/n" }] }');
    const note = `${rulesFileOf(file)}:2: this rule matches nothing: run /argument/n`;
    expect(await joinReplay(await loadReplay(file)).ask(toolCall(1, 'run', { n: 2 }))).toContain(
      'RULES:2: this rule matches nothing',
    );

    const warnings = [];
    const replayer = await replay(file, { ignore: ['/params/arguments/n'], warn: (text) => warnings.push(text) });
    await replayer.close();
    expect(warnings).toEqual([note]);
  });

  test.each([
    [{ path: '/a', tolerance: 0.1 }, /tolerance/],
    [{ path: '/a', varies: 'keys' }, /varies/],
    [{ path: '/a', varies: 'order', pattern: 'x' }, /with a pattern varies in "value" or "handle"/],
    [{ path: '/a', varies: 'value', recorded: 'x' }, /either "recorded" or "varies"/],
    [{ path: '' }, /needs a path/],
    [{ path: '/a', pattern: '(' }, /the pattern cannot be used/],
  ])('such as %j are refused', async (rule, message) => {
    const file = writeCassette(call('run', {}, ''));
    await expect(replay(file, { requests: [rule] })).rejects.toThrow(message);
    writeFileSync(rulesFileOf(file), JSON.stringify({ requests: [rule] }));
    await expect(replay(file)).rejects.toThrow(message);
  });
});
