import { appendFileSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { namedOwner } from '../../../src/api/testing/owner.ts';
import { Take } from '../../../src/api/testing/take.ts';
import { splitLines } from '../../../src/check/rerecord/stored-lines.ts';
import { createRedactor } from '../../../src/redact/redactor.ts';
import {
  cassetteText,
  client,
  entriesOf,
  server,
  textResult,
  toolCall,
  writeCassette,
} from '../../support/cassette.ts';
import { tempFolder } from '../../support/cli.ts';

const OPTIONS = { server: { command: 'node' }, rules: [], redactor: createRedactor(), warn: expect.unreachable };
const call = (name) => [client(toolCall(1, name)), server(textResult(1, 'done'))];
const session = (name) => cassetteText(call(name)).replace(/.*\n/, '').replaceAll('"s1"', `"${name}"`);
const toolsIn = (file) => entriesOf(file).flatMap(({ message }) => message?.params?.name ?? []);

/** A test file to which no session is foreign. */
const ALONE = { name: undefined, nameOf: ({ open }) => open?.test, isTaken: () => false, isForeign: () => false };
const begin = (take, test, replaces = []) => take.begin({ test, attempt: {}, nth: 0, replaces }, OPTIONS);

test('a session that a recorder adds while tests record stays, whether they pass or fail', () => {
  const file = writeCassette(call('earlier'));
  const take = new Take(file, ALONE);
  const [first, second] = [begin(take, undefined, take.earlierOwn()), begin(take, 'second')];
  appendFileSync(file, session('outside'));
  first(splitLines(session('fresh')));
  take.prune();
  expect(toolsIn(file)).toEqual(['fresh', 'outside']);
  second(undefined);
  expect(toolsIn(file)).toEqual(['earlier', 'outside']);
});

test('a cassette that the run made is removed again when a test fails', () => {
  const file = join(tempFolder(), 'new.mcp.jsonl');
  const take = new Take(file, ALONE);
  begin(take, undefined)(splitLines(session('fresh')));
  expect(toolsIn(file)).toEqual(['fresh']);
  begin(take, 'second')(undefined);
  expect(existsSync(file)).toBe(false);
});

// A name's first turn begins its recording, and its second saves it.
test.each(['aabb', 'abab', 'abba'])('two processes keep both sessions whole, in the turns %s', (turns) => {
  const file = join(tempFolder(), 'shared.mcp.jsonl');
  const recorded = (name) => splitLines(session(name).replace('"type":"open"', `"type":"open","test":"${name}"`));
  const saves = new Map();
  for (const name of turns) {
    if (saves.has(name)) saves.get(name)(recorded(name));
    else saves.set(name, begin(new Take(file, namedOwner(name)), name));
  }
  for (const name of 'ab') {
    const stored = entriesOf(file).filter((entry) => entry.session === name);
    expect(stored).toEqual(recorded(name).map((line) => JSON.parse(line)));
    expect(stored[0]).toMatchObject({ type: 'open', test: name });
  }
});
