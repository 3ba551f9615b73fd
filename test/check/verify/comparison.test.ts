import fc from 'fast-check';
import jsonPatch from 'fast-json-patch';
import { describe, expect, test } from 'vitest';
import { canonicalJson } from '../../../src/base/json/json.ts';
import { renderReport } from '../../../src/check/report/render.ts';
import { verify } from '../../../src/check/verify/verify.ts';
import { client, handshake, request, result, server, writeCassette } from '../../support/cassette.ts';
import {
  cassetteOf,
  changedPaths,
  fakeServer,
  findings,
  printed,
  rulesBroken,
  text,
  uuid,
  verifyOne,
} from './support.ts';

describe('results', () => {
  test('fail exactly when they differ, with a patch that leads from the recorded one to the live one', async () => {
    const value = fc.letrec((tie) => ({
      any: fc.oneof(
        { maxDepth: 3 },
        fc.constantFrom(0, 1, '1', 'a b', null, true),
        fc.array(tie('any'), { maxLength: 4 }),
        fc.dictionary(fc.constantFrom('a', 'b', 'c/~'), tie('any')),
      ),
    })).any;
    await fc.assert(
      fc.asyncProperty(value, value, async (before, after) => {
        const [recorded, live] = [before, after].map((data) => ({
          ...text(JSON.stringify([data])),
          structuredContent: data,
        }));
        const report = await verifyOne(recorded, live);
        expect(report.ok).toBe(canonicalJson(before) === canonicalJson(after));
        const patch = JSON.parse(renderReport(report, 'json')).checks[1].findings[0]?.patch ?? [];
        const patched = jsonPatch.applyPatch(JSON.parse(JSON.stringify(recorded)), patch, true).newDocument;
        expect(canonicalJson(patched.structuredContent)).toBe(canonicalJson(after));
        expect(canonicalJson(JSON.parse(patched.content[0].text))).toBe(canonicalJson([after]));
      }),
    );
  });

  test('compare JSON in a text block as JSON, and big integers by their digits', async () => {
    expect(await changedPaths(text('{"a":1,"b":[2]}'), text('{\n "b": [2.0], "a": 1 }'))).toEqual([]);
    expect(await changedPaths(text('{"n":9007199254740992}'), text('{"n":9007199254740993}'))).toEqual([
      '/content/0/text/n',
    ]);
  });

  test('count _meta, apart from plumbing', async () => {
    expect(
      await changedPaths({ _meta: { cost: 1, traceparent: 'a' } }, { _meta: { cost: 2, traceparent: 'b' } }),
    ).toEqual(['/_meta/cost']);
  });

  test('do not excuse a UUID for its shape', async () => {
    const report = await verifyOne(text(uuid(1)), text(uuid(2)));
    expect(report.ok).toBe(false);
    expect(findings(report)[0].hint).toContain('{ learn: true }');
  });

  test('show prose by line, and binary content by size and hash', async () => {
    const image = (byte) => ({
      type: 'image',
      mimeType: 'image/png',
      data: Buffer.alloc(2048, byte).toString('base64'),
    });
    const answer = (fruit, byte) => ({
      content: [...text(`Jam\nEqual weights of ${fruit} and sugar.`).content, image(byte)],
    });
    const file = cassetteOf(['tool', {}, answer('plums', 1)]);
    expect(
      printed(await verify(file, fakeServer({ tool: answer('pears', 2) }, { version: '2' })), file),
    ).toMatchInlineSnapshot(`
      "FAIL tools/call tool  test.mcp.jsonl:7
        error: the result changed  (result-changed)
          /content/0/text, line 2
          - Equal weights of plums and sugar.
          + Equal weights of pears and sugar.
          /content/1/data   recorded "2 KiB, sha256 7c7d2eb35867", got "2 KiB, sha256 87c6ef440942"
          If the change is intended, accept it with --update.

      Recorded against fake 1; the server is now fake 2.
      Nothing was ignored.
      1 failed, 1 passed in 1 cassette
      "
    `);
  });

  test('may hold one word of megabytes', { tags: 'heavy' }, async () => {
    const file = cassetteOf(['tool', { after: uuid(1) }, text('a1'.repeat(3e6))]);
    expect(printed(await verify(file, fakeServer({ tool: text('b2'.repeat(3e6)) })), file)).toContain('recorded "a1a1');
  });

  test('say when a call starts or stops failing', async () => {
    const failing = () => Promise.reject(new Error('no such table'));
    expect(findings(await verifyOne(text('ok'), failing))).toMatchObject([
      { rule: 'now-fails', message: 'it now fails: no such table' },
    ]);
    expect(rulesBroken(await verifyOne({ ...text('no'), isError: true }, text('ok')))).toEqual(['now-succeeds']);
  });

  test('report a new server version once, and pass', async () => {
    const report = await verify(cassetteOf(['tool', {}, text('a')]), fakeServer({ tool: text('a') }, { version: '2' }));
    expect(report).toMatchObject({
      ok: true,
      notes: ['Recorded against fake 1; the server is now fake 2.', 'Nothing was ignored.'],
    });
  });
});

describe('outputSchema', () => {
  const outputSchema = { type: 'object', properties: { n: { type: 'integer' } }, required: ['n'] };
  const check = async (answer) =>
    findings(
      await verify(
        cassetteOf(['tool', {}, answer]),
        fakeServer({ tool: answer }, { tools: [{ name: 'tool', outputSchema }] }),
      ),
    );

  test('fails a result that breaks it, even if it was recorded so', async () => {
    expect(await check({ structuredContent: { n: 'one' } })).toMatchObject([
      { rule: 'output-schema', details: ['/structuredContent/n must be integer'] },
    ]);
    expect(await check(text('1'))).toMatchObject([
      { message: 'the tool has an outputSchema, and its result has no structuredContent' },
    ]);
  });

  test('passes a result that fits, and a failure', async () => {
    expect(await check({ structuredContent: { n: 1 } })).toEqual([]);
    expect(await check({ ...text('no'), isError: true })).toEqual([]);
  });
});

describe('listings', () => {
  const tools = (...names) => names.map((name) => ({ name, description: `Does ${name}` }));
  const page = (id, cursor, names, nextCursor) => [
    client(request(id, 'tools/list', { cursor })),
    server(result(id, { tools: tools(...names), nextCursor })),
  ];
  const pages = [...page(1, undefined, 'ab', 'p2'), ...page(2, 'p2', 'cd', ''), ...page(3, '', 'e')];
  const paged = (all) =>
    fakeServer({
      'tools/list': ({ cursor = 'at0' } = {}) => {
        const from = Number(cursor.slice(2));
        return { tools: all.slice(from, from + 3), nextCursor: from + 3 < all.length ? `at${from + 3}` : undefined };
      },
    });

  test('pass in any order and page size', async () => {
    expect(findings(await verify(writeCassette([...handshake(), ...pages]), paged(tools(...'edcba'))))).toEqual([]);
  });

  test('are compared by name over all pages, and updated on the page where an item was', async () => {
    const file = writeCassette([...handshake(), ...pages]);
    const live = [...tools(...'facd'), { name: 'e', description: 'Changed' }];
    const report = await verify(file, paged(live));
    expect(findings(report)[0].differences.map(({ kind, path }) => `${kind} ${path.join('/')}`)).toEqual([
      'removed tools/b',
      'changed tools/e/description',
      'added tools/f',
    ]);
    const { patch } = JSON.parse(renderReport(report, 'json')).checks[1].findings[0];
    expect(jsonPatch.applyPatch({ tools: tools(...'abcde') }, patch, true).newDocument.tools).toEqual([
      ...live.slice(1),
      live[0],
    ]);
    expect((await verify(file, paged(live), { update: true })).notes[0]).toMatch(/^Rewrote 2 lines/);
    expect(findings(await verify(file, paged(live)))).toEqual([]);
  });

  test('take nothing for new if the client never read the last page', async () => {
    const file = writeCassette([...handshake(), ...pages.slice(0, 2)]);
    expect((await verify(file, paged(tools(...'edcba')))).ok).toBe(true);
    expect((await verify(file, paged(tools(...'edca')))).ok).toBe(false);
  });

  test('fail on a cursor that never advances', async () => {
    const report = await verify(
      writeCassette([...handshake(), ...pages]),
      fakeServer({ 'tools/list': { tools: [], nextCursor: 'x' } }),
    );
    expect(findings(report)).toMatchObject([
      { message: 'tools/list never ends: the server gave the cursor "x" twice' },
    ]);
  });
});

test.each([
  ['github-token', 'ghp_an0therOne', true],
  ['github-token', 'Error: the vault is down', false],
  ['access_token', '[object Promise]', false],
  ['password', 'correct horse', true],
])('a redacted %s may now be %j: %s', async (label, live, passes) => {
  const answer = (secret) => ({ ...text(secret), kind: 'secret' });
  const { ok } = await verifyOne(answer(`[REDACTED:${label}:0123456789]`), answer(live));
  expect(ok).toBe(passes);
});
