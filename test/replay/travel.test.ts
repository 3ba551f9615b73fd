import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { loadReplay } from '../../src/replay/replay.ts';
import { checkout, LAPTOP, WINDOWS } from '../cassette/machine/support.ts';
import { client, request, result, server, textResult, toolCall } from '../support/cassette.ts';
import { joinReplay } from '../support/replay.ts';

const SHOP = LAPTOP.projects[0].path;
const read = (path) => toolCall(1, 'read', { path });
const session = (root, separator = '/') => [
  client(read(`${root}${separator}a.txt`)),
  server(textResult(1, `Read ${root}${separator}a.txt`)),
  client(toolCall(2, 'list')),
  server(textResult(2, `${root}${separator}a.txt`)),
];

async function replayed(machine, entries, options = {}) {
  const { file, project } = checkout(machine, entries);
  return { project, ...joinReplay(await loadReplay(file, options)) };
}

test.each([
  ['macOS', LAPTOP, session(SHOP)],
  ['Windows', WINDOWS, session(WINDOWS.projects[0].path, '\\')],
])('a client here asks a cassette from %s for its own paths, and gets them back', async (_, machine, entries) => {
  const { project, ask } = await replayed(machine, entries);
  expect(await ask(read(`${project}/a.txt`))).toBe(`Read ${project}/a.txt`);
  expect(await ask(toolCall(2, 'list'))).toBe(`${project}/a.txt`);
});

test('a client that sends the recorded path gets the recorded one from then on', async () => {
  const { ask } = await replayed(LAPTOP, session(SHOP));
  expect(await ask(read(`${SHOP}/a.txt`))).toBe(`Read ${SHOP}/a.txt`);
  expect(await ask(toolCall(2, 'list'))).toBe(`${SHOP}/a.txt`);
});

test('a wrong path misses, and only what is wrong about it shows', async () => {
  const { project, ask } = await replayed(LAPTOP, session(SHOP));
  const miss = await ask(read(`${project}/b.txt`));
  expect(miss).toMatch(/no recording[\s\S]*a\.txt.*b\.txt/);
  expect(miss).not.toContain('has moved');
});

test('with the switch off, only the recorded path matches', async () => {
  const { project, ask } = await replayed(LAPTOP, session(SHOP), { machineValues: false });
  expect(await ask(read(`${project}/a.txt`))).toContain('no recording');
  expect(await ask(toolCall(2, 'list'))).toBe(`${SHOP}/a.txt`);
});

test('a miss in an older cassette gives the way to map its folder, which works', async () => {
  const { ask } = await replayed(undefined, session('/old/shop'));
  expect(await ask(read('/new/app/a.txt'))).toContain(
    "If the folder has moved: { mapPaths: { '/old/shop': '/new/app' } }",
  );
  const mapped = await replayed(undefined, session('/old/shop'), { mapPaths: { '/old/shop': '/new/app' } });
  expect(await mapped.ask(read('/new/app/a.txt'))).toBe('Read /new/app/a.txt');
});

test('the roots of this checkout are those that were recorded', async () => {
  const roots = (folder, name) => result('q', { roots: [{ uri: pathToFileURL(folder).href, name }] });
  const entries = [
    client(toolCall(1, 'scan')),
    server(request('q', 'roots/list')),
    client(roots(SHOP, 'my shop')),
    server(textResult(1, 'ok')),
  ];
  const warnings = [];
  const { project, say, ask } = await replayed(LAPTOP, entries, { warn: (message) => warnings.push(message) });
  await say(toolCall(1, 'scan'));
  expect(await ask(roots(project, 'checkout'))).toBe('ok');
  expect(warnings).toEqual([]);
});
