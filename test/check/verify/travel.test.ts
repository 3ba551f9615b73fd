import { readFileSync } from 'node:fs';
import { homedir, hostname, tmpdir } from 'node:os';
import { pathToFileURL } from 'node:url';
import { describe, expect, test } from 'vitest';
import { verify } from '../../../src/api/verify.ts';
import { checkout, LAPTOP, WINDOWS } from '../../cassette/machine/support.ts';
import { client, request, result, server, toolCall } from '../../support/cassette.ts';
import { calls, fakeServer, rulesBroken, text, verifyOne } from './support.ts';

const SHOP = LAPTOP.projects[0].path;
const echo = ({ path }) => text(`Read ${path}.`);
const read = (path) => ['read', { path }, echo({ path })];

/** Whether a tool that gave `recorded` on `machine` may give what `live` makes of this checkout's folder. */
async function passes(machine, recorded, live, options) {
  const { file, project } = checkout(machine, calls(['tool', {}, text(recorded)]));
  return (await verify(file, fakeServer({ tool: text(live(project)) }), options)).ok;
}

test('requests get the folders of this machine, and answers may have them', async () => {
  const { file, project } = checkout(
    LAPTOP,
    calls(read(`${SHOP}/a.txt`), read('/Users/ann/.rc'), read(`${LAPTOP.temp}/b`)),
  );
  const live = fakeServer({ read: echo });
  const report = await verify(file, live);
  expect(live.calls().map((call) => call.arguments.path)).toEqual([
    `${project}/a.txt`,
    `${homedir()}/.rc`,
    `${tmpdir()}/b`,
  ]);
  expect(report.ok).toBe(true);
  expect(report.notes).toContain(
    'Followed 3 machine values, in 3 places of the answers: the project folder, home, the temp folder.',
  );
});

test('the switch sends and expects what was recorded', async () => {
  const live = fakeServer({ read: echo });
  await verify(checkout(LAPTOP, calls(read(`${SHOP}/a.txt`))).file, live, { machineValues: false });
  expect(live.calls()[0].arguments.path).toBe(`${SHOP}/a.txt`);
  expect(await passes(LAPTOP, SHOP, (project) => project, { machineValues: false })).toBe(false);
});

describe('an answer', () => {
  test.each([
    ['a URI', LAPTOP, 'file:///Users/ann/my%20shop/a', (project) => `${pathToFileURL(project)}/a`],
    ['a path through a link', LAPTOP, `/private${LAPTOP.temp}/a`, () => `${tmpdir()}/a`],
    ['the host name', LAPTOP, 'On anns-mbp.local (anns-mbp)', () => `On ${hostname()} (${hostname().split('.')[0]})`],
    ['a host that is a word', { host: 'laptop' }, 'Runs on laptop.', () => `Runs on ${hostname()}.`],
    ["the project's name", LAPTOP, 'my shop/\n  a', (project) => `${project.split('/').at(-1)}/\n  a`],
    ['the recorded value still', LAPTOP, `${SHOP} and /Users/ann`, () => `${SHOP} and ${homedir()}`],
    [
      'a Windows path',
      WINDOWS,
      'Wrote C:\\Users\\Ann\\shop\\My Data\\a.txt',
      (project) => `Wrote ${project}/My Data/a.txt`,
    ],
    ['a relative Windows path', WINDOWS, 'data\\a.txt', () => 'data/a.txt'],
    ['a key in JSON', WINDOWS, JSON.stringify({ 'C:\\Users\\Ann\\shop\\a': 1 }), (project) => `{"${project}/a":1}`],
  ])('may have %s', async (_, machine, recorded, live) => expect(await passes(machine, recorded, live)).toBe(true));

  test.each([
    ['another file', LAPTOP, `${SHOP}/a.txt`, (project) => `${project}/b.txt`],
    ['another folder', LAPTOP, `${SHOP}/a.txt`, (project) => `${project}-2/a.txt`],
    ['home for the project', LAPTOP, `${SHOP}/a.txt`, () => `${homedir()}/a.txt`],
    ['a path for a URI', LAPTOP, 'file:///Users/ann/my%20shop/a', (project) => `${project}/a`],
    ['a path that merely starts alike', LAPTOP, '/Users/anna/x', () => `${homedir()}a/x`],
    ['a backslash in a URL', WINDOWS, 'https://example.com/a/b', () => 'https://example.com/a\\b'],
    ['another separator on the same system', LAPTOP, 'data\\a.txt', () => 'data/a.txt'],
    ['a count that happens to be the port', { variables: { PORT: '80' } }, '80 items', () => '81 items'],
  ])('fails with %s', async (_, machine, recorded, live) => {
    expect(await passes(machine, recorded, live, { env: { PORT: '81' } })).toBe(false);
  });
});

test("a tool's description and a resource's URI may have machine values", async () => {
  const listings = (host, folder) => [
    { tools: [{ name: 'read', description: `Reads files on ${host}` }] },
    { resources: ['a', 'b'].map((name) => ({ name, uri: `${pathToFileURL(folder)}/${name}` })) },
  ];
  const [tools, resources] = listings(LAPTOP.host, SHOP);
  const { file, project } = checkout(LAPTOP, [
    client(request('t', 'tools/list')),
    server(result('t', tools)),
    client(request('r', 'resources/list')),
    server(result('r', resources)),
  ]);
  const [liveTools, liveResources] = listings(hostname(), project);
  liveResources.resources.reverse();
  expect(
    rulesBroken(await verify(file, fakeServer({ 'tools/list': liveTools, 'resources/list': liveResources }))),
  ).toEqual([]);
});

test('the server gets the roots of this checkout', async () => {
  const { file, project } = checkout(LAPTOP, [
    client(toolCall(0, 'roots')),
    server(request('q', 'roots/list')),
    client(result('q', { roots: [{ uri: pathToFileURL(SHOP).href }] })),
    server(result(0, text('ok'))),
  ]);
  let roots = [];
  const ask = async (_, { ask }) => {
    ({ roots } = (await ask('roots/list')).result);
    return text('ok');
  };
  await verify(file, fakeServer({ roots: ask }));
  expect(roots).toEqual([{ uri: pathToFileURL(project).href }]);
});

test('a temp folder that looks generated is no handle to be lost', async () => {
  const { file } = checkout(LAPTOP, calls(['where', {}, text(LAPTOP.temp)], read(`${LAPTOP.temp}/a`)));
  const report = await verify(file, fakeServer({ where: text(tmpdir()), read: echo }));
  expect(rulesBroken(report)).toEqual([]);
});

test("--update stores a new answer in the recorded machine's terms, so that it travels on", async () => {
  const { file, project } = checkout(LAPTOP, calls(['list', {}, text(`${SHOP}/a`)]));
  const live = () => fakeServer({ list: text(`${project}/a\n${project}/b`) });
  await verify(file, live(), { update: true });
  expect(readFileSync(file, 'utf8')).toContain(JSON.stringify(`${SHOP}/a\n${SHOP}/b`));
  expect((await verify(file, live())).ok).toBe(true);
});

test('an older cassette follows a path that is mapped', async () => {
  const { file, project } = checkout(undefined, calls(read('/old/shop/a.txt')));
  const live = fakeServer({ read: echo });
  expect((await verify(file, live, { mapPaths: { '/old/shop': project } })).ok).toBe(true);
  expect(live.calls()[0].arguments.path).toBe(`${project}/a.txt`);
});

describe('an older cassette whose folder has moved', () => {
  const older = () => checkout(undefined, calls(read('/old/shop/src/index.ts'), read('/old/shop/docs/verify.md'))).file;
  const denying = () => fakeServer({ read: ({ path }) => ({ ...text(`Access denied: ${path}`), isError: true }) });
  const advice =
    "seems to have been recorded in /old/shop, and its paths are not followed here. Map them with { mapPaths: { '/old/shop': '.' } }";

  test('is like a newer one that knows no project', async () => {
    const { file } = checkout({ host: 'localhost' }, calls(read('/old/shop/src/index.ts')));
    expect((await verify(file, denying())).hint).toContain(advice);
  });

  test('is told how to map it, and not to update', async () => {
    const report = await verify(older(), denying());
    expect(report.hint).toContain(advice);
    expect(JSON.stringify(report)).not.toContain('update');
  });

  test('is not updated', async () => {
    await expect(verify(older(), denying(), { update: true })).rejects.toThrow(advice);
  });
});

test.each([
  ['At 3f9a1c2', 'At b07d4e1'],
  ['In out/y4eMEA/a', 'In out/kQpzRw/a'],
])('%j against %j is advised to be learned', async (recorded, live) => {
  const { checks } = await verifyOne(text(recorded), text(live));
  expect(checks.at(-1).findings[0].hint).toContain('{ learn: true } finds it');
});
