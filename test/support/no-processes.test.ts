import { createRequire } from 'node:module';
import { test } from 'vitest';

// An import would take this file out of the quick ones.
const children = createRequire(import.meta.url)('child_process');

test.fails.each(['spawn', 'exec', 'spawnSync', 'execFileSync'])('%s fails a test that swallows the refusal', (name) => {
  try {
    children[name]('true');
  } catch {
    // Only the check at the test's end is left to fail it.
  }
});
