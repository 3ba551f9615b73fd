import { expect, test } from 'vitest';
import { diffSurfaces } from '../../../src/api/drift.ts';
import { handshake, writeCassette } from '../../support/cassette.ts';

test('two sides that offer nothing are no pass', async () => {
  await expect(diffSurfaces({ tools: [] }, { tools: [] })).rejects.toMatchObject({
    code: 'nothing-checked',
    message: 'there is nothing to compare: neither side offers anything',
  });
});

test('usage that calls nothing is pointed out', async () => {
  const surface = { tools: [{ name: 'read', inputSchema: { type: 'object' } }] };
  const warnings = [];
  await diffSurfaces(surface, surface, { usage: writeCassette(handshake()), warn: (text) => warnings.push(text) });
  expect(warnings).toEqual(['the cassettes in `usage` call no tool or prompt that was compared']);
});
