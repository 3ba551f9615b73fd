import { readdirSync, readFileSync } from 'node:fs';
import { sep } from 'node:path';
import { expect, test } from 'vitest';
import { REVISIONS } from '../../src/protocol/revision-table.ts';
import { agreedVersion, eraOfVersion, revisionOf } from '../../src/protocol/revisions.ts';

test('the table is in order, with every legacy revision before every modern one', () => {
  const versions = REVISIONS.map(({ version }) => version);
  expect(versions).toEqual([...new Set(versions)].sort());
  expect(REVISIONS.map(({ era }) => era).join(' ')).toMatch(/^(legacy )+modern( modern)*$/);
});

test.each([
  ['2024-10-07', '2024-11-05', 'legacy'],
  ['2025-06-18', '2025-06-18', 'legacy'],
  ['2026-01-01', '2025-11-25', 'legacy'],
  ['2026-07-28', '2026-07-28', 'modern'],
  ['2026-07-29', '2026-07-28', 'modern'],
])('%s follows the rules of %s', (version, known, era) => {
  expect([revisionOf(version).version, eraOfVersion(version)]).toEqual([known, era]);
});

test('a handshake gets the version that it asks for, unless that has no handshake', () => {
  const agreed = ['2024-11-05', '2025-06-18', '2026-07-28', undefined].map(agreedVersion);
  expect(agreed).toEqual(['2024-11-05', '2025-06-18', '2025-11-25', '2025-11-25']);
});

test('no other source file names a version', () => {
  const names = (file) => REVISIONS.some(({ version }) => readFileSync(`src/${file}`, 'utf8').includes(version));
  const files = readdirSync('src', { recursive: true }).filter((file) => /\.tsx?$/.test(file));
  expect(files.filter(names).map((file) => file.replaceAll(sep, '/'))).toEqual(['protocol/revision-table.ts']);
});
