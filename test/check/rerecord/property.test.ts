// Not quick: it records and replays many random sessions.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { record } from '../../../src/api/record.ts';
import { replay } from '../../../src/api/replay.ts';
import { verify } from '../../../src/api/verify.ts';
import { tempFolder } from '../../support/cli.ts';
import { add, aged, confirm, echo, get, list, login, sessionIn, shop, studio, touch, whoami } from './support.ts';

const names = ['a', 'b', 'c'];
const step = fc.oneof(
  fc.constantFrom(...names.map(add)),
  fc.constantFrom(...names.flatMap((name) => [get(name), touch(name)])),
  fc.constantFrom(echo('one'), echo('two'), list, confirm, login, whoami),
);
const behaviour = fc.record({
  version: fc.constantFrom('1', '2'),
  word: fc.constantFrom('Hello', 'Hi'),
  pageSize: fc.constantFrom(4, 6, 20),
  ...Object.fromEntries(['notifies', 'progress', 'logs', 'extra', 'asks'].map((name) => [name, fc.boolean()])),
});
/** Takes a step out at one place, and puts it or another in at a second. */
const edit = fc.record({ from: fc.option(fc.nat(12)), to: fc.option(fc.nat(12)), other: fc.option(step, { freq: 2 }) });
const change = fc.record({
  edits: fc.array(edit, { maxLength: 3 }),
  behaviour: fc.tuple(behaviour, fc.nat(7)).map(([all, at]) => Object.fromEntries([Object.entries(all)[at]])),
});

function edited(steps, edits) {
  const result = [...steps];
  for (const { from, to, other } of edits) {
    const [taken] = from === null ? [] : result.splice(from % (result.length || 1), 1);
    if (to !== null && (other ?? taken)) result.splice(to % (result.length + 1), 0, other ?? taken);
  }
  return result;
}

/** The steps whose values an earlier one saves, and a use of each id, without which it would be no handle. */
function playable(steps) {
  const saved = new Set();
  const kept = steps.filter((one) => {
    const needs = [...JSON.stringify(one).matchAll(/\$\{(\w+)/g)].map(([, name]) => name);
    const gives = Object.keys(one.save ?? {});
    if (!needs.every((name) => saved.has(name)) || gives.some((name) => saved.has(name))) return false;
    for (const name of gives) saved.add(name);
    return true;
  });
  return [...kept, ...names.filter((name) => saved.has(name)).map(get), list];
}

async function overHttp(server, use) {
  const bridge = await record(studio().file, server);
  try {
    return await use({ url: (await bridge.listen()).url });
  } finally {
    await bridge.close();
  }
}

test.each([
  ['in this process', 25, (server, use) => use(server)],
  ['over HTTP', 8, overHttp],
])(
  '%s, a merged cassette verifies and replays whenever the fresh one does',
  { timeout: 120_000 },
  async (_, numRuns, reach) => {
    const tally = { recorded: 0, merged: 0 };
    const history = fc.tuple(fc.array(step, { minLength: 3, maxLength: 10 }), behaviour, fc.tuple(change, change));
    const holds = async ([firstSteps, firstBehaviour, changes]) => {
      const folder = tempFolder();
      const cassette = studio(folder);
      let [steps, current] = [firstSteps, firstBehaviour];
      await reach(shop(current), (server) => cassette.record(playable(steps), server));
      for (const next of changes) {
        cassette.edit(aged);
        const session = sessionIn(cassette.read());
        [steps, current] = [edited(steps, next.edits), { ...current, ...next.behaviour }];
        await reach(shop(current), async (server) => {
          await cassette.record(playable(steps), server);
          tally.recorded++;
          if (sessionIn(cassette.read()) === session) tally.merged++;

          // Every fresh recording of this server verifies, so the merged one has to, also some days later.
          cassette.edit(aged);
          const { checks } = await verify(cassette.file, server);
          expect(checks.filter(({ status }) => status !== 'passed')).toEqual([]);
          expect(await cassette.record(playable(steps), server)).toMatchObject({ changedLines: 0 });
        });
        const replayer = await replay(cassette.file, { strict: true });
        await studio(folder, 'replayed').record(
          playable(steps),
          { url: (await replayer.listen()).url },
          { redact: false },
        );
        await replayer.close();
      }
    };
    const seed = 13;
    await fc.assert(fc.asyncProperty(history, holds), { numRuns, seed, endOnFailure: true });
    // Storing the fresh recording would pass all of the above.
    expect(tally.merged / tally.recorded).toBeGreaterThan(0.9);
  },
);
