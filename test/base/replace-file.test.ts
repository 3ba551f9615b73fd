import { readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { replaceFile } from '../../src/base/files/replace-file.ts';
import { tempFolder } from '../support/cli.ts';

vi.mock('node:fs', async (original) => {
  const fs = await original<typeof import('node:fs')>();
  return { ...fs, renameSync: vi.fn(fs.renameSync) };
});

function replaceWhileBusy(platform) {
  const folder = tempFolder();
  const file = join(folder, 'c.mcp.jsonl');
  writeFileSync(file, 'old');
  const spy = vi.spyOn(process, 'platform', 'get').mockReturnValue(platform);
  onTestFinished(() => spy.mockRestore());
  vi.mocked(renameSync).mockImplementationOnce(() => {
    throw Object.assign(new Error('busy'), { code: 'EPERM' });
  });
  return { replace: () => replaceFile(file, 'new'), left: () => [readdirSync(folder), readFileSync(file, 'utf8')] };
}

test('on Windows, a file that is open for a moment is still replaced', () => {
  const { replace, left } = replaceWhileBusy('win32');
  replace();
  expect(left()).toEqual([['c.mcp.jsonl'], 'new']);
});

test('elsewhere a refusal is final, and leaves the old file and no draft', () => {
  const { replace, left } = replaceWhileBusy('linux');
  expect(replace).toThrow('cannot write');
  expect(left()).toEqual([['c.mcp.jsonl'], 'old']);
});

test('a name near the longest that a file system allows can be written', () => {
  const file = join(tempFolder(), `${'n'.repeat(240)}.mcp.jsonl`);
  replaceFile(file, 'new');
  expect(readFileSync(file, 'utf8')).toBe('new');
});
