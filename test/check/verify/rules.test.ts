import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { verify } from '../../../src/check/verify/verify.ts';
import { RULES_FILE_SCHEMA, rulesFileOf } from '../../../src/config/rules/rules-file.ts';
import { fromRoot } from '../../support/cli.ts';
import { cassetteOf, changedPaths, fakeServer, findings, printed, THEN, text, uuid } from './support.ts';

describe('rules', () => {
  const rows = (...list) => ({ rows: list });

  test.each([
    ['/rows/*/ms', rows({ ms: 1, n: 1 }), rows({ n: 2 }), ['/rows/0/n']],
    ['/**/ms', text('{"a":{"ms":1}}'), text('{"a":{"ms":"x"},"ms":2}'), []],
    [{ path: '/ms', varies: 'value' }, { ms: 1 }, { ms: '1' }, ['/ms']],
    [{ path: '/ms', varies: 'value' }, { ms: 1 }, {}, ['/ms']],
    [{ path: '/rows/*', varies: 'value' }, rows(1, 2, 3), rows(2, 3, 1), []],
    [{ path: '/rows', varies: 'order' }, rows(1, 2, 2), rows(2, 1, 2), []],
    [{ path: '/rows', varies: 'order' }, rows(1, 2, 2), rows(2, 1, 1), ['/rows/2']],
    [{ path: '/a', varies: 'order' }, { a: 'x\ny' }, { a: 'y\nx' }, []],
    [{ path: '/a', pattern: 'in (\\d+)' }, { a: '4 in 9' }, { a: '4 in 12' }, []],
    [{ path: '/a', pattern: 'in (\\d+)' }, { a: '4 in 9' }, { a: '5 in 12' }, ['/a']],
    [{ name: 'other', path: '/a' }, { a: 1 }, { a: 2 }, ['/a']],
    [{ name: 'to*', method: 'tools/*', path: '/a' }, { a: 1 }, { a: 2 }, []],
  ])('%j on %j and %j', async (rule, recorded, live, paths) => {
    expect(await changedPaths(recorded, live, { ignore: [rule] })).toEqual(paths);
  });

  test('say how much they ignored, and which match nothing', async () => {
    const file = cassetteOf(['tool', {}, { ms: 1, steady: 1 }]);
    writeFileSync(
      rulesFileOf(file),
      '{"rules": [\n{"path": "/ms"},\n{"path": "/steady"},\n{"name": "tool", "path": "/gone"}]}',
    );
    expect(
      printed(await verify(file, fakeServer({ tool: { ms: 2, steady: 1 } }), { ignore: ['/typo'] }), file),
    ).toMatchInlineSnapshot(`
      "This rule matches nothing: /typo
      test.rules.json:4: this rule matches nothing: tool /gone
      Ignored 1 difference by rule.
      2 passed in 1 cassette
      "
    `);
  });

  test.each([
    ['{"rules": [\n{"path": "ms"}]}', 'test:2:2: rules[0].path must start with /, not "ms"'],
    [
      '{"rules": [{"path": "/a", "patern": "x"}]}',
      'test:1:27: there is no setting rules[0].patern\n\n  Did you mean pattern?',
    ],
    [
      '{"rules": [\n{"path": "/a", "pattern": "("}]}',
      'test:2: the pattern cannot be used: Invalid regular expression: /(/dg: Unterminated group',
    ],
    [
      '{"version": 2}',
      'test: these rules have version 2, and this mcprec reads version 1\n\n  Upgrade mcprec to use them.',
    ],
    ['[]', 'test: a rules file must be an object with a list of "rules" or of "requests"'],
  ])('in the file %s are refused', async (content, message) => {
    const file = cassetteOf(['tool', {}, {}]);
    writeFileSync(rulesFileOf(file), content);
    expect(
      (await verify(file, fakeServer({})).catch((error) => error.message)).replace(rulesFileOf(file), 'test'),
    ).toBe(message);
  });

  test('have a published schema, which is the one that is enforced', () => {
    const {
      $schema: _,
      title: __,
      ...published
    } = JSON.parse(readFileSync(fromRoot('schemas/rules.schema.json'), 'utf8'));
    expect(published).toEqual(RULES_FILE_SCHEMA);
  });
});

describe('--learn', () => {
  /** Records `answer(0)`, and learns from the answers after it. */
  async function learned(answer) {
    let run = 0;
    const [file, live] = [cassetteOf(['tool', {}, answer(0)]), fakeServer({ tool: () => answer(++run) })];
    const { ok, notes } = await verify(file, live, { learn: true });
    const rules = existsSync(rulesFileOf(file)) ? JSON.parse(readFileSync(rulesFileOf(file), 'utf8')).rules : [];
    expect((await verify(file, live)).ok).toBe(ok);
    const passes = async (other) => (await verify(file, fakeServer({ tool: other }))).ok;
    return { ok, notes, passes, rules: rules.map(({ method: _, name: __, ...rule }) => rule) };
  }
  const rotate = (items, by) => items.map((_, at) => items[(at + by) % items.length]);

  test.each([
    ['a list that grows', (run) => ({ notes: Array(run + 1).fill('plum') }), '/notes'],
    ['a list that is only full the first time', (run) => text(run < 2 ? '["plum"]' : '[]'), '/content/0/text'],
    ['a text that grows', (run) => text(`Notes:${'\n- plum jam'.repeat(run + 1)}`), '/content/0/text'],
  ])('takes %s for kept data, not for noise', async (_, answer, path) => {
    const { ok, rules, notes } = await learned(answer);
    expect([ok, rules]).toEqual([false, []]);
    expect(notes).toContain(
      `Wrote no rule for tool ${path}: the server seems to keep data from one run to the next. Give it a command that resets its data as it starts.`,
    );
  });

  test('asks for a review of a rule that lets a whole list vary', async () => {
    const { ok, notes } = await learned((run) => ({ log: Array([1, 2, 3, 4, 1][run % 5]).fill('info') }));
    expect(ok).toBe(true);
    expect(notes).toContain('Review these rules, which let a whole list or text be anything: tool /log.');
  });

  test('keeps the words of lines that change places and have a number that varies', async () => {
    const health = (names, run) => text(names.map((name, at) => `${name} ${100 + 37 * run + at}ms`).join('\n'));
    const { ok, passes } = await learned((run) => health(rotate(['db', 'cache', 'queue'], run), run));
    expect(ok).toBe(true);
    expect(await passes(health(['queue', 'cache', 'db'], 99))).toBe(true);
    expect(await passes(health(['ERROR', 'cache', 'queue'], 99))).toBe(false);
  });

  test('learns words that change places in a list as an order, and those in a sentence not at all', async () => {
    const colours = (run) => text(rotate(['red', 'gray', 'green', 'blue'], run && 1 + (run % 3)).join(', '));
    const owing = (run) => rotate(['Ada', 'Bob', 'Cy'], run && 1 + (run % 2));
    const { rules, passes } = await learned(colours);
    expect(rules).toMatchObject([{ varies: 'order' }]);
    expect(await passes(text('blue, red, gray, pink'))).toBe(false);
    expect(await learned((run) => text(owing(run).join(' owes ')))).toMatchObject({ rules: [] });
  });

  test('lets only the number that varies vary', async () => {
    const { ok, rules, passes } = await learned((run) => text(`Scanned 42 files in ${913 + run * 70} us`));
    expect([ok, rules]).toEqual([
      true,
      [{ path: '/content/0/text', varies: 'value', pattern: 'in (\\d+(?:\\.\\d+)?) us$' }],
    ]);
    expect(await passes(text('Scanned 42 files in 7 us'))).toBe(true);
    for (const words of ['Scanned 41 files in 7 us', 'Scanned 42 files in 7 ms', 'Scanned 42 files in NaN us'])
      expect(await passes(text(words))).toBe(false);
  });

  test('tells apart two numbers in like surroundings, and keeps clear of clocks', async () => {
    const say = (now, fixed, ms) =>
      text(`${new Date(now).toISOString()} ${ms}ms\nlimit is ${fixed}ms, time is ${ms}ms`);
    const { ok, passes } = await learned((run) => say(run ? Date.now() : THEN, 50, run + 3));
    expect([ok, await passes(say(Date.now(), 50, 999)), await passes(say(Date.now(), 60, 4))]).toEqual([
      true,
      true,
      false,
    ]);
  });

  test('stays as narrow in a text of many lines', { tags: 'heavy' }, async () => {
    const table = (run) =>
      text(Array.from({ length: 1200 }, (_, row) => `row ${row} took ${(row + 1) * run} ms`).join('\n'));
    const { ok, passes } = await learned(table);
    expect([ok, await passes(text(table(9).content[0].text.replace('row 600', 'row 6000')))]).toEqual([true, false]);
  });

  test('keeps a noisy field there with its type, and makes one rule for all items', async () => {
    const { rules, passes } = await learned((run) => ({
      hits: [
        { n: 1, score: run + 0.5 },
        { n: 2, score: run + 0.25 },
      ],
    }));
    expect(rules).toEqual([{ path: '/hits/*/score', varies: 'value' }]);
    expect(
      await passes({
        hits: [
          { n: 1, score: 'high' },
          { n: 2, score: 1 },
        ],
      }),
    ).toBe(false);
    expect(await passes({ hits: [{ n: 1 }, { n: 2, score: 1 }] })).toBe(false);
  });

  test('finds unordered arrays and lines, and the noise inside them', async () => {
    const names = ['ash', 'beech', 'cedar'];
    const { ok, rules } = await learned((run) => ({
      ...text(rotate(names, run).join('\n')),
      trees: rotate(
        names.map((name) => ({ name, ms: run })),
        run,
      ),
    }));
    expect([ok, rules]).toEqual([
      true,
      [
        { path: '/content/0/text', varies: 'order' },
        { path: '/trees', varies: 'order' },
        { path: '/trees/*/ms', varies: 'value' },
      ],
    ]);
  });

  test('takes lines that changed places for good as a change, even beside noise', async () => {
    const { ok, rules } = await learned((run) =>
      text(`${run === 0 ? 'alpha\nbeta\ngamma' : 'gamma\nbeta\nalpha'}\ntook ${run + 10} ms`),
    );
    expect([ok, rules.filter(({ varies }) => varies === 'order')]).toEqual([false, []]);
  });

  test('makes a handle of a fresh id, so that its copies must agree', async () => {
    const { rules, passes } = await learned((run) => ({ ...text(`Added ${uuid(run % 10)}`), id: uuid(run % 10) }));
    expect(rules).toEqual([{ path: '/id', varies: 'handle' }]);
    expect(await passes({ ...text(`Added ${uuid(3)}`), id: uuid(4) })).toBe(false);
  });

  test('takes no steady change for noise, and no call that sometimes fails', async () => {
    expect(await learned((run) => ({ n: run ? 2 : 1, ms: run }))).toMatchObject({
      ok: false,
      rules: [{ path: '/ms' }],
    });
    let run = 0;
    const file = cassetteOf(['tool', {}, text('ok')]);
    const flaky = fakeServer({ tool: () => (run++ === 1 ? { ...text('busy'), isError: true } : text('ok')) });
    expect([(await verify(file, flaky, { learn: true })).ok, existsSync(rulesFileOf(file))]).toEqual([false, false]);
  });

  test('writes no rule that the recording has no place for', async () => {
    expect(await learned((run) => text(run ? `Now in ${run} steps` : 'Done'))).toMatchObject({ ok: false, rules: [] });
  });

  test('follows a counter that the client sends back', async () => {
    let id = 7;
    const file = cassetteOf(
      ['add', {}, { id: 7 }],
      ['get', { id: 7, limit: 7 }, { ...text('Note 7'), id: 7, size: 7 }],
    );
    const live = fakeServer({
      add: () => ({ id: ++id }),
      get: (args) => ({ ...text(`Note ${args.id}`), id: args.id, size: args.limit }),
    });
    expect(findings(await verify(file, live, { learn: true }))).toEqual([]);
    expect(live.calls().at(-1).arguments).toEqual({ id, limit: 7 });
  });

  test('names the arguments of a call that is noisy where its fellows are steady, and keeps what people wrote', async () => {
    let run = 0;
    const file = cassetteOf(['read', { file: 'uptime' }, text('0')], ['read', { file: 'version' }, text('3')]);
    writeFileSync(rulesFileOf(file), '{\n  // Ours.\n  "rules": [\n    { "path": "/content/0/extra" },\n  ]\n}\n');
    const report = await verify(file, fakeServer({ read: (args) => text(args.file === 'uptime' ? `${++run}` : '3') }), {
      learn: true,
    });
    expect(printed(report, file)).toMatchInlineSnapshot(`
      "Wrote 1 rule to test.rules.json:
        read {"file":"uptime"} /content/0/text (value /^(\\d+(?:\\.\\d+)?)$/)
      test.rules.json:4: this rule matches nothing: /content/0/extra
      Ignored 1 difference by rule.
      3 passed in 1 cassette
      "
    `);
    expect(readFileSync(rulesFileOf(file), 'utf8')).toMatchInlineSnapshot(`
      "{
        // Ours.
        "rules": [
          {
            "path": "/content/0/extra"
          },
          { "method": "tools/call", "name": "read", "arguments": { "file": "uptime" }, "path": "/content/0/text", "varies": "value", "pattern": "^(\\\\d+(?:\\\\.\\\\d+)?)$" },
        ]
      }
      "
    `);
  });
});
