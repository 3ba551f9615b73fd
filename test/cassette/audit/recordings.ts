import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { audit } from '../../../src/cassette/audit/audit.ts';
import { generateKeys } from '../../../src/cassette/audit/keygen.ts';
import { loadProtection } from '../../../src/cassette/audit/protect.ts';
import { fileSink } from '../../../src/cassette/file-sink.ts';
import { tempFolder } from '../../support/cli.ts';

export const linesOf = (file) => readFileSync(file, 'utf8').trimEnd().split('\n');

/** A folder with keys, and the means to write a cassette in it and to audit that. */
export function workplace() {
  const folder = tempFolder();
  generateKeys(join(folder, 'keys'));
  const key = (name) => join(folder, 'keys', name);
  const file = join(folder, 'a.mcp.jsonl');
  let runs = 0;
  return {
    folder,
    file,
    key,
    /** One run of a recorder. Each `write` is a batch of stderr entries. */
    start({ sign = key('signing.key'), encryptTo } = {}) {
      const sink = loadProtection({ sign: sign || undefined, encryptTo }).wrap(fileSink(file), file);
      const session = `s${++runs}`;
      const entry = (text) => Buffer.from(`${JSON.stringify({ type: 'stderr', session, at: 0, text })}\n`);
      return { write: (...texts) => sink.write(texts.map(entry)), close: () => sink.close() };
    },
    async faults(lines) {
      if (lines) writeFileSync(file, `${lines.join('\n')}\n`);
      const { checks } = await audit(file, { key: key('signing.pub') });
      return checks[0].findings.map(({ rule, location, message }) => ({ rule, line: location.line, message }));
    },
  };
}

/** Records a run for each list of batches. */
export function recorded(runs, options = () => ({})) {
  const place = workplace();
  for (const batches of runs) {
    const run = place.start(options(place));
    for (const batch of batches) run.write(...batch);
    run.close();
  }
  return { ...place, lines: linesOf(place.file) };
}
