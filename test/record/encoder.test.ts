import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { fileSink } from '../../src/cassette/file-sink.ts';
import { readCassette } from '../../src/cassette/read.ts';
import { createPipeline } from '../../src/record/pipeline.ts';
import { createRedactor } from '../../src/redact/redactor.ts';
import { tempFolder } from '../support/cli.ts';

async function recorded(feed, redactor = createRedactor(false)) {
  const file = join(tempFolder(), 'c.mcp.jsonl');
  const recorder = createPipeline({ sinks: [fileSink(file)], redactor, warn: () => {} });
  feed(recorder.open({ transport: 'stdio' }));
  await recorder.close();
  return (await readCassette(file)).sessions[0].entries.slice(1, -1);
}

test('text that would outgrow a line once it is escaped is noted by its size', async () => {
  const entries = await recorded((session) => session.bytes('server', Buffer.alloc(50_000_000)));
  expect(entries).toMatchObject([{ type: 'skipped', bytes: 50_000_000 }]);
});

test('a secret in a response header is redacted, and other headers stay', async () => {
  const head = (challenge) => ({
    type: 'http',
    stream: 1,
    method: 'POST',
    status: 401,
    headers: { 'www-authenticate': challenge },
  });
  const redactor = createRedactor({}, { env: { API_KEY: 'k9f8e7d6c5b4a3' } });
  const entries = await recorded((session) => {
    for (const challenge of ['Bearer realm="café"', 'Bad k9f8e7d6c5b4a3']) session.event('server', head(challenge));
  }, redactor);
  expect(entries).toMatchObject([head('Bearer realm="café"'), head('Bad [REDACTED:env:API_KEY]')]);
});

test('lines that come in one chunk are stored as they are one by one, secrets and noise included', async () => {
  const message = (params) => JSON.stringify({ jsonrpc: '2.0', method: 'm', params });
  const kinds = [message({ n: 1 }), ` ${message({})} `, `${message([])}\r`, message({ word: 'żółw' }), 'banner', ''];
  const line = fc.constantFrom(
    ...kinds,
    message({ password: 'hunter2-hunter2' }),
    message({ echo: 'hunter2-hunter2' }),
    'k9f8e7d6c5b4a3',
  );
  const stored = async (chunks) => {
    const feed = (session) => {
      for (const chunk of chunks) session.bytes('client', Buffer.from(chunk));
    };
    const entries = await recorded(feed, createRedactor({}, { env: { API_KEY: 'k9f8e7d6c5b4a3' }, scope: '/c' }));
    return entries.map(({ source }) => source.slice(source.indexOf('"from"')));
  };
  await fc.assert(
    fc.asyncProperty(
      fc.array(
        line.map((text) => `${text}\n`),
        { minLength: 2, maxLength: 5 },
      ),
      async (lines) => {
        expect(await stored([lines.join('')])).toEqual(await stored(lines));
      },
    ),
  );
});
