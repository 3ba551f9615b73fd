import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test, vi } from 'vitest';
import { tempFolder } from '../../support/cli.ts';
import { everything, filesystem, library, memory, notes } from '../../support/servers.ts';
import { muxCommand, sdkClient } from './clients.ts';

const eventually = (check) => vi.waitFor(check, { timeout: 60_000 });

test.each([
  ['v1', [], '2025-11-25'],
  ['auto', [], '2026-07-28'],
  ['auto', ['--client-era', 'legacy'], '2025-11-25'],
])(
  'the %s client, with %j, uses the official servers through one mux, which records each',
  { timeout: 180_000 },
  async (kind, flags, version) => {
    const root = tempFolder();
    writeFileSync(join(root, 'a.txt'), 'żółw');
    const server = muxCommand(
      {
        everything,
        filesystem: filesystem(tempFolder()),
        memory: { ...memory, env: { MEMORY_FILE_PATH: join(root, 'memory.jsonl') } },
        dead: { command: 'no-such-program' },
      },
      ...flags,
    );
    const { client, call, heard } = await sdkClient(kind, server, [{ uri: pathToFileURL(root).href }]);
    if (kind !== 'v1') expect(client.getNegotiatedProtocolVersion()).toBe(version);
    expect(client.getInstructions()).toContain('# everything (its tools and prompts start with everything_)');
    const names = (await client.listTools()).tools.map(({ name }) => name);
    expect(names).toEqual(expect.arrayContaining(['everything_echo', 'filesystem_read_file', 'memory_read_graph']));

    await eventually(async () =>
      expect(await call('filesystem_read_text_file', { path: join(root, 'a.txt') })).toBe('żółw'),
    );
    const progress = [];
    const [long, sampled, elicited, graph] = await Promise.all([
      call(
        'everything_trigger-long-running-operation',
        { duration: 0.6, steps: 3 },
        { onprogress: (event) => progress.push(event) },
      ),
      call('everything_trigger-sampling-request', { prompt: 'hi' }),
      call('everything_trigger-elicitation-request'),
      call('memory_read_graph'),
    ]);
    expect([long, sampled, elicited, graph]).toEqual(
      ['completed', 'sampled text', 'Ada', 'entities'].map((text) => expect.stringContaining(text)),
    );
    expect(progress).toContainEqual(expect.objectContaining({ progress: 1, total: 3 }));

    const link = (await call('everything_get-resource-links', { count: 2 })).split('\n').at(-1);
    expect((await client.readResource({ uri: link })).contents[0].uri).toBe(link);
    expect((await client.getPrompt({ name: 'everything_simple-prompt' })).messages).toHaveLength(1);
    const ref = { type: 'ref/prompt', name: 'everything_completable-prompt' };
    const { completion } = await client.complete({ ref, argument: { name: 'department', value: 'E' } });
    expect(completion.values).toEqual(['Engineering']);

    const { uri } = (await client.listResources()).resources[0];
    await (version === '2026-07-28'
      ? client.listen({ resourceSubscriptions: [uri] })
      : client.subscribeResource({ uri }));
    await call('everything_toggle-subscriber-updates');
    await eventually(() =>
      expect(heard).toContainEqual(expect.objectContaining({ params: expect.objectContaining({ uri }) })),
    );
    await call('everything_toggle-subscriber-updates');

    await client.close();
    const folder = join(server.cwd, 'cassettes');
    const recorded = (name) =>
      readdirSync(folder)
        .filter((file) => file.startsWith(name))
        .map((file) => readFileSync(join(folder, file), 'utf8'))
        .join('');
    expect(recorded('memory')).toContain('"name":"read_graph","arguments"');
    expect(recorded('memory')).toContain(`"name":"test-${kind}"`);
    expect(recorded('filesystem')).toContain('żółw');
    expect(recorded('everything')).not.toContain('żółw');
  },
);

test('a v2 client that is pinned to 2026-07-28 uses servers of that revision', async () => {
  const { client, call, heard } = await sdkClient('pinned', muxCommand({ town: library, school: library }));
  expect(client.getNegotiatedProtocolVersion()).toBe('2026-07-28');
  expect(JSON.parse(await call('school_borrow_book', { title: 'Persuasion' })).reader).toBe('Ada');
  await client.listen({ toolsListChanged: true });
  await call('town_open_archive');
  await eventually(() => expect(heard.map(({ method }) => method)).toContain('notifications/tools/list_changed'));
  const names = (await client.listTools()).tools.map(({ name }) => name);
  expect(names.filter((name) => name.endsWith('search_archive'))).toEqual(['town_search_archive']);
});

test('two servers with the same URIs stay apart', async () => {
  const { client, call } = await sdkClient('v1', muxCommand({ home: notes, 'at work': notes }));
  const { id } = JSON.parse(await call('at_work_add_note', { title: 'Plan', body: 'Ship it' }));
  const uris = (await client.listResources()).resources.map(({ uri }) => uri);
  const alias = 'mcprec://at%20work/note://';
  expect(uris).toEqual(['note://jam', 'note://orchard', `${alias}jam`, `${alias}orchard`, `note://${id}`]);
  expect((await client.readResource({ uri: `note://${id}` })).contents[0].text).toBe('Ship it');
  expect((await client.readResource({ uri: `${alias}jam` })).contents[0].uri).toBe(`${alias}jam`);
  const { resourceTemplates } = await client.listResourceTemplates();
  expect(resourceTemplates.map(({ uriTemplate }) => uriTemplate)).toEqual(['note://{id}', `${alias}{id}`]);
});
