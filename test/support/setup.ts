import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterAll, afterEach, vi } from 'vitest';

fc.configureGlobal({ seed: Number(process.env.MCPREC_TEST_SEED ?? 20260728) });

// No test may touch the real user's data folder, or depend on where it runs.
const data = mkdtempSync(join(tmpdir(), 'mcprec-data-'));
process.env.XDG_DATA_HOME = data;
for (const name of ['CI', 'GITHUB_ACTIONS', 'GITHUB_STEP_SUMMARY', 'FORCE_COLOR']) delete process.env[name];
afterAll(() => rmSync(data, { recursive: true, force: true }));

// Here and not in a helper's module: files that share a worker load a helper once, and only the first would get its hook.
afterEach(() => {
  vi.unstubAllEnvs();
  vi.useRealTimers();
});
