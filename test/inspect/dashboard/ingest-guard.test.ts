import { copyFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Ingest } from '../../../src/inspect/dashboard/ingest.ts';
import { fromRoot, tempFolder } from '../../support/cli.ts';

test.each(['signed', 'encrypted'])('ingest adds nothing to a cassette that is %s', (kind) => {
  const [original, file] = [fromRoot(`test/compatibility/v1/${kind}.mcp.jsonl`), join(tempFolder(), 'c.mcp.jsonl')];
  copyFileSync(original, file);
  const ingest = new Ingest(file, {});
  expect(() => ingest.write(Ingest.parse({ server: 's', tool: 't', latencyMs: 1 }))).toThrow('is signed or encrypted');
  ingest.close();
  expect(readFileSync(file)).toEqual(readFileSync(original));
});
