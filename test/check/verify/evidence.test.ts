import { describe, expect, test } from 'vitest';
import { advise, option, phrase } from '../../../src/base/advice.ts';
import { diffJson } from '../../../src/base/compare/diff-json.ts';
import { evidenceLines } from '../../../src/check/report/evidence.ts';
import { reportToGitHub } from '../../../src/check/report/github.ts';
import { renderReport } from '../../../src/check/report/render.ts';
import { verify } from '../../../src/check/verify/verify.ts';
import { cassetteOf, fakeServer, findings, text, uuid, verifyOne } from './support.ts';

const FORMATS = ['text', 'markdown', 'junit', 'json'];
const shown = (before, after) => evidenceLines({ differences: diffJson(before, after) });
const evidence = (report) => findings(report).flatMap((finding) => evidenceLines(finding));

function annotations(report) {
  let written = '';
  reportToGitHub(report, { env: {}, write: (lines) => (written += lines), warn: () => {} });
  return written.trimEnd().split('\n');
}

describe('what the server sent', () => {
  /** `get` gives what `answer` makes of a handle and a state, of which only the state really changes. */
  const changed = (answer, options) =>
    verify(
      cassetteOf(['add', {}, { id: uuid(1) }], ['get', { id: uuid(1) }, answer(uuid(1), 'open')]),
      fakeServer({ add: { id: uuid(2) }, get: answer(uuid(2), 'shut') }),
      options,
    );

  test.each([
    ['prose', (id, state) => text(`Note ${id} is ${state}`)],
    ['one word', (id, state) => text(`note://${id}/${state}`)],
    ['JSON in text', (id, state) => text(JSON.stringify([{ a: 1 }, { line: `${id} ${state}` }]))],
    ['a field under the handle', (id, state) => ({ [id]: { line: `${id} ${state}` } })],
    ['a new item', (id, state) => ({ items: state === 'open' ? [1] : [1, { id, state }] })],
    ['base64', (id, state) => ({ blob: Buffer.from(`Note ${id} is ${state}`).toString('base64') })],
  ])('is shown in place of a blend, in %s', async (_, answer) => {
    const report = await changed(answer);
    const [difference] = JSON.parse(renderReport(report, 'json')).checks[2].findings[0].differences;
    expect(JSON.stringify(difference.after)).toContain(uuid(2));
    expect(Object.keys(difference)).not.toContain('settled');
    expect(evidence(report).at(-1)).toContain(uuid(2).slice(-20));
  });

  test('leaves out the lines that differ only in what was ignored, as the patch does', async () => {
    const report = await changed((id, state) => text(`Note ${id}\nis ${state} as ${id}\nfor ${id}`));
    expect(evidence(report)).toEqual(['/content/0/text, line 2', `- is open as ${uuid(1)}`, `+ is shut as ${uuid(2)}`]);
    const { patch } = JSON.parse(renderReport(report, 'json')).checks[2].findings[0];
    expect(patch[1].value).toBe(`Note ${uuid(1)}\nis shut as ${uuid(1)}\nfor ${uuid(1)}`);
  });

  test('is found among items in another order', async () => {
    const rows = (id, state) => [`plums of ${id} are ripe`, `the gate of ${id} is ${state}`];
    const answer = (id, state) => ({ rows: state === 'open' ? rows(id, state) : rows(id, state).reverse() });
    const report = await changed(answer, { ignore: [{ path: '/rows', varies: 'order' }] });
    expect(findings(report)[0].differences).toMatchObject([{ after: `the gate of ${uuid(2)} is shut` }]);
  });

  test('is what an error quotes', async () => {
    const report = await changed((id, state) => ({ ...text(`Note ${id}`), isError: state === 'shut' }));
    expect(findings(report)[0].message).toBe(`it now fails: Note ${uuid(2)}`);
  });
});

describe('a long value is shown where it differs', () => {
  const filler = 'and so on '.repeat(100);

  test.each([
    ['a line, with another added', `${filler}plums`, `${filler}pears\nmore`],
    ['a word', `a ${'x'.repeat(900)}plums`, `a ${'x'.repeat(900)}pears`],
    ['a word with no space', `${'x'.repeat(900)}plums`, `${'x'.repeat(900)}pears`],
  ])('in %s', (_, before, after) => {
    expect(shown(before, after).join('\n')).toMatch(/plums.*pears/s);
  });
});

test.each([
  ['6:55 PM', '6:55\u202fPM', 'was "6:55 PM", now "6:55\\u202fPM"'],
  ['caf\u00e9', 'cafe\u0301', 'was "caf\\u00e9", now "cafe\\u0301"'],
  ['pay', 'p\u0430y', 'was "pay", now "p\\u0430y"'],
  ['1-2', '1\u20132', 'was "1-2", now "1\\u20132"'],
  ['ab', 'a\u200db', 'was "ab", now "a\\u200db"'],
  ['żółw', 'żuk', 'was "żółw", now "żuk"'],
  ['one\nat 6 PM', 'one\nat 6\u202fPM', '+ at 6\\u202fPM'],
  ['one\ntwo', 'one\ntwo\u00a0', '+ two\\u00a0'],
  ['one\nżółw pays', 'one\nżółw p\u0430ys', '+ żółw p\\u0430ys'],
])('%j and %j can be told apart', (before, after, line) => {
  expect(shown(before, after).at(-1)).toBe(line);
});

describe('content and structuredContent', () => {
  test.each([
    [(state) => ({ ...text(JSON.stringify({ state })), structuredContent: { state } })],
    [(state) => ({ ...text(state), structuredContent: { content: state } })],
    [(state) => ({ ...text(JSON.stringify([state])), structuredContent: { result: [state] } })],
  ])('show one change once, and both are patched (%#)', async (answer) => {
    const report = await verifyOne(answer('open'), answer('shut'));
    expect(evidence(report)).toEqual([expect.stringContaining('shut'), 'The same change is in /structuredContent.']);
    const { differences, patch } = JSON.parse(renderReport(report, 'json')).checks[1].findings[0];
    expect([differences[1].sameAs, patch.length]).toEqual([differences[0].path, 4]);
  });

  test('show different changes apart', async () => {
    const answer = (a, b) => ({ ...text(JSON.stringify({ a })), structuredContent: { b } });
    expect(evidence(await verifyOne(answer(1, 1), answer(5, 5)))).toEqual([
      '/content/0/text/a   was 1, now 5',
      '/structuredContent/b   was 1, now 5',
    ]);
  });
});

test.each([
  [{ total: 3 }, { total: 4 }, false],
  [text('Found 12 notes'), text('Found 11 notes'), false],
  [text('Took 12 ms'), text('Took 11 ms'), true],
  [{ elapsedMs: 3 }, { elapsedMs: 4 }, true],
  [{ free: 8123 }, { free: 7740 }, true],
])('from %j to %j, learning is suggested: %s', async (recorded, live, suggested) => {
  expect(findings(await verifyOne(recorded, live))[0].hint.includes('learn')).toBe(suggested);
});

test.each([
  [{ rows: ['a', 'b', 'c'] }, { rows: ['b', 'a', 'c'] }, 'same items, other order'],
  [text('plums\npears'), text('pears\nplums'), 'same items, other order'],
  [{ km: 435.64026096753474 }, { km: 435.6402609675347 }, 'only last digits differ'],
])('from %j to %j is "%s", with a rule that makes it pass', async (recorded, live, summary) => {
  const [{ message, hint }] = findings(await verifyOne(recorded, live));
  expect(message).toBe(`the result changed: ${summary}`);
  const rule = JSON.parse(hint.split('\n')[1]);
  expect((await verifyOne(recorded, live, { ignore: [rule] })).ok).toBe(true);
});

test('advice on the whole run is in every format, and on GitHub', async () => {
  const report = { ...(await verifyOne({ n: 1 }, { n: 2 })), ...advise([phrase`Perhaps try ${option('jobs', 2)}.`]) };
  for (const format of FORMATS) expect(renderReport(report, format)).toContain('Perhaps try { jobs: 2 }.');
  expect(annotations(report).at(-1)).toBe('::notice title=mcprec verify::Perhaps try { jobs: 2 }.');
});

test('failures of one cause are one annotation', async () => {
  const file = cassetteOf(['a', {}, text('plums')], ['b', {}, text('pears')]);
  const report = await verify(file, fakeServer({ a: text('401 Unauthorized'), b: text('401 Unauthorized') }));
  expect(annotations(report).filter((line) => line.startsWith('::error'))).toEqual([
    expect.stringContaining('2 calls%2C from one cause::error: 401 Unauthorized'),
  ]);
});
