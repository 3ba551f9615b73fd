import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { renderReport } from '../../../src/check/report/render.ts';
import { verify } from '../../../src/check/verify/verify.ts';
import { handshake, writeCassette } from '../../support/cassette.ts';
import { calls, cassetteOf, fakeServer, findings, printed, text, uuid } from './support.ts';

const read = (file) => readFileSync(file, 'utf8');
const failed = (words) => ({ ...text(words), isError: true });
const refuse = (words) => Promise.reject(new Error(words));

const HEALTHY = { issues: text('Two open issues'), repo: text('A shop for plums'), user: text('Ada'), sum: text('3') };
const ARGUMENTS = {
  issues: { path: 'my notes/a.txt', id: 7 },
  repo: { path: 'b.txt', id: 8 },
  user: { path: 'c', id: 9 },
  sum: {},
};
const entries = (...names) => names.map((name) => [name, ARGUMENTS[name], HEALTHY[name]]);
const recorded = () => cassetteOf(...entries('issues', 'repo', 'user', 'sum'));
/** A server on which each of `names` gives what `answer` makes of its name and arguments. */
const broken = (answer, names = ['issues', 'repo', 'user']) =>
  fakeServer({ ...HEALTHY, ...Object.fromEntries(names.map((name) => [name, (args) => answer(name, args)])) });

async function expectRefusal(files, live, cause) {
  const before = files.map(read);
  const error = await verify(files, live, { update: true }).catch((thrown) => thrown);
  expect(error.code).toBe('update-refused');
  expect(error.message.split('\n')[0].replace(/^.*?(cause|fails): /, '')).toBe(cause);
  expect(files.map(read)).toEqual(before);
}

describe.each([
  ['JSON-RPC errors', () => refuse('the key has expired'), 'the key has expired'],
  ['isError results', () => failed('the key has expired'), 'the key has expired'],
  ['ordinary text', () => text('401 Unauthorized'), '401 Unauthorized'],
  ['text in another language', () => text('Bitte zuerst anmelden'), 'Bitte zuerst anmelden'],
  ['JSON in text', () => text('{"error":"quota"}'), '{"error":"quota"}'],
  [
    'quoted paths',
    (_, { path }) => failed(`Outside the allowed folders: /srv/shop/${path}`),
    'Outside the allowed folders: …',
  ],
  ['quoted ids', (_, { id }) => failed(`No row ${id} (request ${uuid(id)})`), 'No row … (request …)'],
  [
    "each tool's own words",
    (name) => text(`${{ issues: 'Listing', repo: 'Lookup', user: 'Sign-in' }[name]} failed: Bad credentials`),
    'Bad credentials',
  ],
])('most calls now failing with %s', (_, answer, cause) => {
  test('refuses an update, names the cause and writes nothing', () =>
    expectRefusal([recorded()], broken(answer), cause));

  test('is reported under that cause, with no advice to update', async () => {
    const report = await verify(recorded(), broken(answer));
    expect(findings(report).map((finding) => finding.cause)).toEqual([cause, cause, cause]);
    expect(renderReport(report, 'json')).not.toContain('update');
  });

  test('is stored by force', async () => {
    const file = recorded();
    expect((await verify(file, broken(answer), { update: true, force: true })).summary).toContain('3 updated');
    expect((await verify(file, broken(answer))).ok).toBe(true);
  });
});

describe('an update is refused', () => {
  const denied = () => text('Error: access denied');

  test('for the only tool call of a cassette', () =>
    expectRefusal([cassetteOf(...entries('user'))], broken(denied), 'Error: access denied'));

  test('for every cassette, if a later one fails', () => {
    const changed = cassetteOf(['sum', {}, text('4')]);
    return expectRefusal([changed, cassetteOf(...entries('user'))], broken(denied), 'Error: access denied');
  });

  test('for one call in each of several cassettes', () => {
    const files = ['issues', 'repo'].map((name) => cassetteOf(...entries(name, 'sum', 'sum')));
    return expectRefusal(
      files,
      broken(() => failed('no database')),
      'no database',
    );
  });

  test('for one session of several', () => {
    const session = (...names) => [...handshake(), ...calls(...entries(...names))];
    const file = writeCassette(session('sum', 'sum', 'sum'), session('user', 'user'));
    return expectRefusal(
      [file],
      broken(() => failed('no database')),
      'no database',
    );
  });

  test('if all fail, each in its own way', () =>
    expectRefusal(
      [cassetteOf(...entries('issues', 'repo'))],
      broken((name) => failed(name === 'repo' ? 'gone' : 'locked')),
      'locked',
    ));

  test('if the handshake is', () =>
    expectRefusal([recorded()], fakeServer({ initialize: () => refuse('sign in first') }), 'sign in first'));

  test('in words that say what to do', async () => {
    const file = recorded();
    const { message } = await verify(file, broken(denied), { update: true }).catch((error) => error);
    expect(message.replaceAll(file, 'test')).toMatchInlineSnapshot(`
      "nothing was updated, since 3 calls now fail from one cause: Error: access denied

        tools/call issues  test:7
        tools/call repo  test:9
        tools/call user  test:11

        The server seems to lack something that it had when recorded. Check its paths, keys, data and services.
        If these answers are right, store them with { force: true }."
    `);
  });
});

describe('an update goes ahead', () => {
  const updated = async (file, live) => (await verify(file, live, { update: true })).summary;

  test.each([[() => refuse('retired')], [() => failed('retired')], [() => text('403 Forbidden')]])(
    'for one new error among healthy calls (%#)',
    async (answer) => {
      expect(await updated(recorded(), broken(answer, ['repo']))).toBe('1 updated, 4 passed in 1 cassette');
      expect(await updated(cassetteOf(...entries('repo', 'sum')), broken(answer))).toContain('1 updated');
    },
  );

  test('for one retired tool that was called twice', async () => {
    const file = cassetteOf(...entries('repo', 'repo', 'sum', 'user'));
    expect(
      await updated(
        file,
        broken(() => failed('retired'), ['repo']),
      ),
    ).toContain('2 updated');
  });

  test('if every answer is reworded', async () => {
    const live = broken((name) => text(`Result: ${HEALTHY[name].content[0].text}`), Object.keys(HEALTHY));
    expect(await updated(recorded(), live)).toContain('4 updated');
  });

  test('if recorded errors are reworded', async () => {
    const file = cassetteOf(['a', { id: 1 }, failed('no note 1')], ['b', { id: 2 }, failed('no note 2')]);
    const missing = ({ id }) => failed(`Note ${id} does not exist`);
    expect(await updated(file, fakeServer({ a: missing, b: missing }))).toContain('2 updated');
  });
});

test('failures of one cause are shown once, and an unrelated one apart', async () => {
  const file = recorded();
  const denied = ({ path }) => failed(`Access denied: /srv/${path}`);
  const report = await verify(file, fakeServer({ issues: denied, repo: denied, user: denied, sum: text('four') }));
  expect(printed(report, file)).toMatchInlineSnapshot(`
    "FAIL 3 calls, from one cause  test.mcp.jsonl:7
      error: Access denied: …  (common-cause)
        tools/call issues  test.mcp.jsonl:7
        tools/call repo  test.mcp.jsonl:9
        tools/call user  test.mcp.jsonl:11
      the first: it now fails: Access denied: /srv/my notes/a.txt  (now-fails)
        /content/0/text   recorded "Two open issues", got "Access denied: /srv/my notes/a.txt"
        /isError   recorded nothing, got true

    FAIL tools/call sum  test.mcp.jsonl:13
      error: the result changed  (result-changed)
        /content/0/text   recorded "3", got "four"

    Nothing was ignored.
    The server seems to lack something that it had when recorded. Check its paths, keys, data and services.
    4 failed, 1 passed in 1 cassette
    "
  `);
  expect(printed(report, file, 'markdown').match(/#### Failed/g)).toHaveLength(2);
  expect(printed(report, file, 'junit').match(/Common cause: Access denied: …/g)).toHaveLength(3);
  expect(JSON.parse(renderReport(report, 'json')).causes).toEqual([{ cause: 'Access denied: …', checks: 3 }]);
});

test('a cause holds no secret', async () => {
  const token = `ghp_${'a1B2'.repeat(9)}`;
  const live = () => broken(() => failed(`Bad token ${token}`));
  const { message } = await verify(recorded(), live(), { update: true }).catch((error) => error);
  expect(message).toContain('Bad token [REDACTED:');
  expect(renderReport(await verify(recorded(), live()), 'json')).not.toContain(token);
});
