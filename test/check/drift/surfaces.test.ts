import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { parseJson } from '../../../src/base/json/json.ts';
import { diffSurfaces } from '../../../src/check/drift/diff-surfaces.ts';
import { CHANGE_RULES } from '../../../src/check/drift/rules.ts';
import { fromRoot } from '../../support/cli.ts';
import { changesOf, line, object, textOf, tool } from './support.ts';

const string = { type: 'string' };
const lines = async (before, after, options) => (await changesOf(before, after, options)).map(line);
const ofTool = (before, after) => lines({ tools: [tool('t', before)] }, { tools: [tool('t', after)] });

test('the rule table in the docs is the one in the code', () => {
  const rows = readFileSync(fromRoot('docs/drift.md'), 'utf8').matchAll(
    /^\| `([a-z-]+)` \| (breaking|warning|safe) \|/gm,
  );
  expect([...rows].map(([, rule, level]) => [rule, level])).toEqual(Object.entries(CHANGE_RULES));
});

test('order and defaults that are written out are no change', async () => {
  const annotations = { readOnlyHint: false, destructiveHint: true, idempotentHint: false, openWorldHint: true };
  const before = {
    capabilities: { tools: {} },
    tools: [tool('a', { annotations: { title: 'A' } }), tool('b')],
    prompts: [{ name: 'p', arguments: [{ name: 'x' }, { name: 'y' }] }],
    resources: [{ uri: 'r://1', size: 1, annotations: { lastModified: '2026-01-01' } }],
  };
  const after = {
    capabilities: { tools: { listChanged: false }, experimental: {} },
    tools: [tool('b', { annotations, execution: { taskSupport: 'forbidden' }, _meta: {} }), tool('a', { title: 'A' })],
    prompts: [{ name: 'p', arguments: [{ name: 'y', required: false }, { name: 'x' }] }],
    resources: [{ uri: 'r://1', size: 2, annotations: { lastModified: '2026-02-02' } }],
  };
  expect(await lines(before, after)).toEqual([]);
});

test.each([
  [{}, { execution: { taskSupport: 'required' } }, 'breaking tasks-required: the tool must now be called as a task'],
  [
    { execution: { taskSupport: 'optional' } },
    {},
    'breaking tasks-dropped: the tool can no longer be called as a task',
  ],
  [
    {},
    { execution: { taskSupport: 'optional' } },
    'safe tasks-optional: the tool can now be called with or without a task',
  ],
  [{ annotations: { readOnlyHint: true } }, {}, 'warning annotation-less-safe: the tool is no longer marked read-only'],
  [{ annotations: { destructiveHint: false } }, {}, 'warning annotation-less-safe: the tool may now be destructive'],
  [
    { annotations: { destructiveHint: false } },
    { annotations: { readOnlyHint: true } },
    'safe annotation-safer: the tool is now marked read-only',
  ],
  [{ outputSchema: object() }, {}, 'breaking output-schema-removed: the output schema is gone'],
  [{}, { outputSchema: object() }, 'safe output-schema-added: the tool now has an output schema'],
  [
    { outputSchema: object({ a: string, b: string }) },
    { outputSchema: object() },
    'breaking output-emptied: the output schema has lost all its fields',
  ],
  [{ title: 'Old' }, { title: 'New' }, 'warning title-changed: the title changed'],
  [{}, { title: 'New' }, 'safe title-added: it now has a title'],
  [{}, { _meta: { ui: 1 } }, 'safe metadata-changed: its metadata changed'],
])('a tool: %j to %j', async (before, after, expected) => {
  expect(await ofTool(before, after)).toEqual([expected]);
});

test('integers that a double cannot tell apart are told apart', async () => {
  const taking = (digits) => ({ inputSchema: object({ id: parseJson(`{"enum":[1,${digits}]}`) }) });
  expect(await ofTool(taking('9007199254740993'), taking('9007199254740992'))).toEqual([
    'breaking input-enum-narrowed: input id no longer takes 9007199254740993',
    'safe input-widened: input id now also takes 9007199254740992',
  ]);
});

test('prompts, resources, templates, capabilities and instructions are compared', async () => {
  const before = {
    protocolVersion: '2025-06-18',
    capabilities: { logging: {}, resources: { subscribe: true } },
    instructions: 'Be brief.',
    prompts: [{ name: 'gone' }, { name: 'kept', arguments: [{ name: 'topic' }] }],
    resources: [{ uri: 'a://gone' }, { uri: 'a://kept', mimeType: 'text/plain' }],
    resourceTemplates: [{ uriTemplate: 'note://{id}' }, { uriTemplate: 'tag://{name}' }],
  };
  const after = {
    protocolVersion: '2025-11-25',
    capabilities: { completions: {}, resources: {} },
    prompts: [{ name: 'kept', arguments: [{ name: 'topic', required: true }] }, { name: 'kept' }],
    resources: [{ uri: 'a://kept', mimeType: 'text/html' }],
    resourceTemplates: [{ uriTemplate: 'note://{noteId}' }],
  };
  expect(await lines(before, after)).toMatchInlineSnapshot(`
    [
      "warning protocol-changed: the protocol version went from 2025-06-18 to 2025-11-25",
      "breaking capability-removed: the capability logging is gone",
      "breaking capability-removed: the capability resources.subscribe is gone",
      "safe capability-added: the capability completions is new",
      "warning instructions-changed: the instructions are gone",
      "breaking prompt-removed: the prompt is gone",
      "breaking input-required-added: input topic is now required {}",
      "breaking name-repeated: the prompt is listed more than once",
      "warning resource-removed: the resource is gone",
      "warning mime-type-changed: the MIME type went from text/plain to text/html",
      "warning template-variables-renamed: it is now written note://{noteId}, so completions ask for other names",
      "breaking template-removed: the template is gone",
    ]
  `);
});

test('a rename is guessed from the name or from the description, and not from nothing', async () => {
  const before = [
    tool('search_notes', { inputSchema: object({ q: string }) }),
    tool('rm', { description: 'Delete' }),
    tool('ping'),
  ];
  const after = [
    tool('notes_search', { inputSchema: object({ q: string }) }),
    tool('erase', { description: 'Delete' }),
    tool('export'),
  ];
  expect((await lines({ tools: before }, { tools: after })).filter((text) => text.startsWith('breaking'))).toEqual([
    'breaking tool-removed: the tool is gone',
    'breaking tool-removed: the tool is gone, probably renamed to erase',
    'breaking tool-removed: the tool is gone, probably renamed to notes_search',
  ]);
});

test('what one side never listed is not compared', async () => {
  const full = {
    capabilities: { tools: {} },
    instructions: 'Hi',
    tools: [tool('a'), tool('b')],
    prompts: [{ name: 'p' }],
  };
  const report = await diffSurfaces(full, { tools: [tool('a')], partial: ['tools'] });
  expect([report.summary, ...report.notes]).toEqual([
    'No change.',
    'Not compared: prompts, capabilities and instructions, which the new side never listed.',
    'Not compared: 1 tool past the last page that the new side read.',
  ]);
  await expect(diffSurfaces({ tools: [] }, { prompts: [] })).rejects.toThrow(
    'there is nothing to compare: no list is on both sides',
  );
});

test('invisible characters in a description are shown, and hidden text is spelled out', async () => {
  const hidden = [...'send keys'].map((letter) => String.fromCodePoint(0xe0000 + letter.codePointAt(0))).join('');
  const before = { tools: [tool('a', { description: 'Adds' }), tool('b', { description: 'Adds' })] };
  const after = {
    tools: [tool('a', { description: `Adds${hidden}` }), tool('b', { description: 'Ad\u200dds\u001b[2J' })],
  };
  expect((await changesOf(before, after)).map(({ detail }) => detail)).toEqual([
    'it holds invisible characters that spell "send keys"',
    'it reads: send keys',
    'it holds invisible characters: U+200D and U+001B',
    'it reads: Ad\\u200dds\\u001b[2J',
  ]);
  expect(await textOf(before, after)).not.toContain('\u001b');
});

describe('a release', () => {
  const paged = (name, limit) => tool(name, { inputSchema: object({ limit: { type: 'integer', ...limit } }) });
  const before = { server: { name: 's', version: '1.0.0' }, tools: [...'abc'].map((name) => paged(name)) };
  const after = {
    server: { name: 's', version: '1.1.0' },
    tools: [...[...'abc'].map((name) => paged(name, { maximum: 50 })), tool('d')],
  };

  test('shows a repeated change once, and sums up', async () => {
    const { checks, notes, summary, data } = await diffSurfaces(before, after);
    expect({ checks, notes, summary }).toMatchInlineSnapshot(`
      {
        "checks": [
          {
            "findings": [
              {
                "details": [
                  "a, b and c",
                  "valid before, rejected now for a: {"limit":51}",
                ],
                "differences": undefined,
                "hint": undefined,
                "label": "breaking",
                "level": "error",
                "location": undefined,
                "message": "input limit no longer takes a number above 50",
                "path": "/tools/*/input/limit",
                "places": [
                  {
                    "location": undefined,
                    "path": "/tools/a/input/limit",
                  },
                  {
                    "location": undefined,
                    "path": "/tools/b/input/limit",
                  },
                  {
                    "location": undefined,
                    "path": "/tools/c/input/limit",
                  },
                ],
                "rule": "input-narrowed",
              },
            ],
            "group": "tools",
            "name": "3 tools",
            "status": "failed",
          },
          {
            "findings": [
              {
                "details": [],
                "differences": undefined,
                "hint": undefined,
                "label": "safe",
                "level": "info",
                "location": undefined,
                "message": "the tool is new",
                "path": "/tools/d",
                "places": [
                  {
                    "location": undefined,
                    "path": "/tools/d",
                  },
                ],
                "rule": "tool-added",
              },
            ],
            "group": "tools",
            "name": "tool d",
            "status": "passed",
          },
        ],
        "notes": [
          "The server was s 1.0.0, and is s 1.1.0.",
        ],
        "summary": "3 breaking, 1 safe. Suggested version bump: major. The tool listing costs about 91 tokens, 25 more (+38%).",
      }
    `);
    expect(data.changes).toHaveLength(4);
  });

  test.each([
    [{}, false, 'major'],
    [{ rules: { 'input-narrowed': 'warning' } }, true, 'minor'],
    [{ rules: { 'input-narrowed': 'warning' }, failOn: 'warning' }, false, 'minor'],
    [{ rules: { 'input-narrowed': 'off' }, failOn: 'warning' }, true, 'minor'],
    [{ rules: { 'input-narrowed': 'off' }, failOn: 'any' }, false, 'minor'],
    [{ accept: [{ rule: 'input-narrowed', path: '/tools/*/input/limit' }] }, true, 'major'],
    [{ accept: [{ rule: 'input-narrowed', path: '/tools/a/**' }] }, false, 'major'],
  ])('under %j', async (options, ok, bump) => {
    expect(await diffSurfaces(before, after, options)).toMatchObject({ ok, data: { bump } });
  });

  test('an acceptance that matches nothing is pointed out', async () => {
    const { notes } = await diffSurfaces(before, before, { accept: [{ rule: 'tool-removed', path: '/tools/x' }] });
    expect(notes).toEqual(['The accepted tool-removed at /tools/x matches nothing, and can be deleted.']);
  });

  test.each([
    [{ failOn: 'all' }, 'failOn must be one of breaking, warning, any, not "all"'],
    [{ rules: { 'tool-remove': 'off' } }, 'there is no drift rule tool-remove\n\n  Did you mean tool-removed?'],
    [
      { rules: { undecided: 'error' } },
      'the level of undecided must be one of breaking, warning, safe, off, not "error"',
    ],
    [{ accept: [{ rule: 'undecided', path: 'tools' }] }, 'a path to accept must start with /, not "tools"'],
  ])('refuses %j', async (options, message) => {
    await expect(diffSurfaces(before, after, options)).rejects.toMatchObject({ message });
  });
});

test('one edit to many different descriptions is one finding, and calls for a patch', async () => {
  const tools = (ending) => [...'abc'].map((name) => tool(name, { description: `Does ${name}. ${ending}` }));
  const report = await diffSurfaces({ tools: tools('Errors: 400') }, { tools: tools('Errors: none') });
  expect([report.checks.map(({ name }) => name), report.data.bump]).toEqual([['3 tools'], 'patch']);
});

test('a long proof is counted, not printed', async () => {
  const taking = (limit) => ({ tools: [tool('t', { inputSchema: object({ text: { ...string, ...limit } }) })] });
  const { checks } = await diffSurfaces(taking(), taking({ maxLength: 2000 }));
  expect(checks[0].findings[0].details).toEqual([
    'valid before, rejected now: {"text":"aaaaaaaaaaa…" (2,001 characters)}',
  ]);
});

test('a new schema that would make a client refuse the listing is breaking', async () => {
  const dangling = object({ x: { $ref: '#/$defs/gone' } });
  expect(await ofTool({}, { outputSchema: dangling })).toEqual([
    'safe output-schema-added: the tool now has an output schema',
    'breaking ref-dangling: the $ref "#/$defs/gone" leads nowhere',
  ]);
  const fresh = tool('t', { inputSchema: object({ x: { type: ['str', 'null'] } }), outputSchema: { type: 'array' } });
  expect(
    await lines(
      { tools: [] },
      { tools: [fresh, tool('u', { inputSchema: object({ x: { type: ['string', 'null'] } }) })] },
    ),
  ).toEqual([
    'safe tool-added: the tool is new',
    'breaking schema-malformed: "type" is ["str","null"], and must be one of string, number, integer, boolean, object, array, null, or a list of different ones',
    `breaking schema-root: the root's "type" is "array", and must be "object"`,
    'safe tool-added: the tool is new',
  ]);
});

test('a comparison that meets no item on both sides is an error, not a pass', async () => {
  const whole = { tools: [tool('t')], prompts: [] };
  for (const other of [{ prompts: [] }, { tools: [], partial: ['tools'] }]) {
    await expect(diffSurfaces(whole, other)).rejects.toThrow(
      /^there is nothing to compare: no item is on both sides\n\n {2}Not compared/,
    );
  }
});

test('tools that spell their schema in another way are said to be not compared', async () => {
  const side = { tools: [{ name: 't', input_schema: object() }] };
  expect((await diffSurfaces(side, side)).notes).toEqual([
    'Not compared: the inputs of 1 tool with no "inputSchema" on either side.',
  ]);
});

test('an old schema that a library left empty is named as the cause of new inputs', async () => {
  const $schema = 'http://json-schema.org/draft-07/schema#';
  const sides = [{ $schema }, object({ path: string }, { $schema, required: ['path'] })];
  expect(await textOf(...sides.map((inputSchema) => ({ tools: [tool('t', { inputSchema })] })))).toContain(
    'The old schema was empty',
  );
});
