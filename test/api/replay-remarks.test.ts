import { expect, test } from 'vitest';
import { createNotesServer } from '../../examples/notes.js';
import { replay } from '../../src/api/replay.ts';
import { fromRoot } from '../support/cli.ts';
import { configWith, connected, newFile } from './support.ts';

const NOTES = fromRoot('cassettes/notes.mcp.jsonl');

async function remarksOn(file, options, args) {
  const remarks = [];
  const replayer = await replay(file, { ...options, warn: (remark) => remarks.push(remark) });
  const client = await connected(replayer);
  await client.callTool({ name: 'search_notes', arguments: args });
  await replayer.close();
  return remarks;
}

test("the config's rules hold, and only the call's own are called idle", async () => {
  const requests = [{ path: '/arguments/limit' }, { name: 'other', path: '/arguments/id' }];
  const config = configWith({ replay: { ignore: ['/arguments/trace', '/arguments/nonce'], requests } });
  const args = { query: 'plum', limit: 77, trace: 'a' };
  expect(await remarksOn(NOTES, { config }, args)).toEqual([]);
  expect(await remarksOn(NOTES, { config, ignore: ['/typo'] }, args)).toEqual(['This rule matches nothing: /typo']);
});

test('recording a miss says which variables verify will need, and replaying it does not', async () => {
  const file = newFile();
  const options = { recordMissesFrom: () => createNotesServer() };
  const args = { query: 'plum', password: 'example' };
  expect(await remarksOn(file, options, args)).toContainEqual(expect.stringContaining('MCPREC_SECRET_PASSWORD'));
  expect((await remarksOn(file, options, args)).join('\n')).not.toContain('MCPREC_SECRET_PASSWORD');
});
