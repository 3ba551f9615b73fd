import { appendFileSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Owner } from '../../../src/api/vitest/owners.ts';
import { Take } from '../../../src/api/vitest/take.ts';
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

test('a session that a recorder adds while tests record stays, whether they pass or fail', () => {
  const file = writeCassette(call('earlier'));
  const take = Take.of(file, new Owner(undefined));
  const [first, second] = [undefined, 'second'].map((name) => take.begin(name, {}, 0, OPTIONS));
  appendFileSync(file, session('outside'));
  first([Buffer.from(session('fresh'))]);
  take.prune();
  expect(toolsIn(file)).toEqual(['fresh', 'outside']);
  second(undefined);
  expect(toolsIn(file)).toEqual(['earlier', 'outside']);
});

test('a cassette that the run made is removed again when a test fails', () => {
  const file = join(tempFolder(), 'new.mcp.jsonl');
  const take = Take.of(file, new Owner(undefined));
  take.begin(undefined, {}, 0, OPTIONS)([Buffer.from(session('fresh'))]);
  expect(toolsIn(file)).toEqual(['fresh']);
  take.begin('second', {}, 0, OPTIONS)(undefined);
  expect(existsSync(file)).toBe(false);
});
