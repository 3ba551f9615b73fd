import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import Ajv from 'ajv/dist/2020.js';
import addFormats from 'ajv-formats';
import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { HEADER_LINE } from '../../src/cassette/entry.ts';
import { fileSink } from '../../src/cassette/file-sink.ts';
import { CassetteParser } from '../../src/cassette/parser.ts';
import { collectCassette, readCassette } from '../../src/cassette/read.ts';
import { createPipeline } from '../../src/record/pipeline.ts';
import { createRedactor } from '../../src/redact/redactor.ts';
import {
  cassetteText,
  client,
  handshake,
  parseLines,
  request,
  result,
  server,
  writeCassette,
} from '../support/cassette.ts';
import { chunked } from '../support/chunks.ts';
import { fromRoot, tempFolder } from '../support/cli.ts';

function parse(content, { sizes = [], warn } = {}) {
  const parser = new CassetteParser('c.mcp.jsonl', { warn });
  return [...chunked(Buffer.from(content), sizes).flatMap((chunk) => parser.push(chunk)), ...parser.end()];
}

const clean = cassetteText([...handshake(), client(request(1, 'echo', { text: 'żółw 🐢' }))]);
const facts = (entries) => entries.map(({ line, source, ...entry }) => entry);

test('what is recorded reads back as it was sent, from interleaved sessions cut anywhere', () => {
  const message = fc.tuple(fc.jsonValue({ maxDepth: 3, stringUnit: 'binary' }), fc.bigInt());
  const texts = fc.array(
    message.map(([params, n]) => `{"params":[${JSON.stringify(params)},${n}], "2":1.0,"method":"m","jsonrpc":"2.0"}`),
  );
  fc.assert(
    fc.property(texts, texts, fc.array(fc.nat(40)), (first, second, sizes) => {
      const written = [Buffer.from(HEADER_LINE)];
      const sinks = [{ write: (lines) => written.push(...lines) }];
      const recorder = createPipeline({ sinks, redactor: createRedactor(false), warn: expect.unreachable });
      const feeds = [first, second].map((sent) => ({
        session: recorder.open({ transport: 'stdio' }),
        chunks: chunked(Buffer.from(sent.map((text) => `${text}\n`).join('')), sizes),
      }));
      for (let turn = 0; turn <= sizes.length; turn++)
        for (const { session, chunks } of feeds) session.bytes('client', chunks[turn]);
      recorder.flush();
      const { push, cassette } = collectCassette('c');
      for (const entry of parse(Buffer.concat(written), { sizes })) push(entry);
      expect(cassette.sessions.map(({ messages }) => messages.map(({ text }) => text))).toEqual([first, second]);
    }),
  );
});

describe('the JSON Schema', () => {
  const ajv = addFormats(new Ajv({ strictTypes: false }));
  const holds = ajv.compile(JSON.parse(readFileSync(fromRoot('schemas/cassette.schema.json'), 'utf8')));

  test('holds for every kind of entry that the recorder writes', async () => {
    const file = join(tempFolder(), 'c.mcp.jsonl');
    const recorder = createPipeline({ sinks: [fileSink(file)], redactor: createRedactor(), warn: () => {} });
    const session = recorder.open({
      transport: 'http',
      target: { name: 'a', url: 'http://localhost/mcp' },
      supplement: true,
    });
    session.event('client', { type: 'data', stream: 1, text: JSON.stringify([request(1, 'ping')], null, 2) });
    session.event('server', { type: 'http', stream: 1, method: 'POST', status: 401, headers: { 'retry-after': '1' } });
    session.event('server', { type: 'data', stream: 1, text: '<html>' });
    session.event('server', { type: 'skipped', bytes: 9, reason: 'too long' });
    session.event('server', { type: 'stream-end', stream: 1, by: 'server' });
    session.bytes('stderr', Buffer.from('no line break'));
    session.close({ error: 'refused' });
    await recorder.close();
    const written = parseLines(readFileSync(file, 'utf8'));
    expect(written.map(({ type }) => type)).toEqual([
      undefined,
      'open',
      'message',
      'http',
      'text',
      'skipped',
      'stream-end',
      'stderr',
      'close',
    ]);
    expect(written.filter((line) => !holds(line))).toEqual([]);
    expect(holds({ ...written[2], latency: 1 })).toBe(false);
  });

  test.each(readdirSync(fromRoot('cassettes')).filter((name) => name.endsWith('.jsonl')))(
    'holds for cassettes/%s',
    (name) => {
      expect(parseLines(readFileSync(fromRoot(`cassettes/${name}`), 'utf8')).filter((line) => !holds(line))).toEqual(
        [],
      );
    },
  );
});

test.each([
  ['a BOM', `\ufeff${clean}`],
  ['CRLF', clean.replaceAll('\n', '\r\n')],
  ['blank lines', `\n${clean.replaceAll('\n', '\n \n')}`],
  ['no final line break', clean.trim()],
  ['UTF-16LE', Buffer.from(`\ufeff${clean}`, 'utf16le')],
  ['UTF-16BE', Buffer.from(`\ufeff${clean}`, 'utf16le').swap16()],
  ['UTF-16 without a BOM', Buffer.from(clean, 'utf16le')],
  ['an entry type from the future', `${clean}{"type":"hologram","session":7}\n`],
  ['a newer minor version', clean.replace('"version":1}', '"version":1.5,"more":true}')],
])('a cassette with %s reads like a clean one', (_, content) => {
  expect(facts(parse(content, { sizes: [1, 2, 3, 400, 1], warn: expect.unreachable }))).toEqual(facts(parse(clean)));
});

test('cut off at any byte, a cassette keeps every whole line and warns of the rest', () => {
  const bytes = Buffer.from(clean);
  for (let size = HEADER_LINE.length; size < bytes.length; size++) {
    const warn = vi.fn();
    const whole =
      bytes
        .subarray(0, size + 1)
        .toString()
        .split('\n').length - 2;
    expect(parse(bytes.subarray(0, size), { warn })).toHaveLength(whole);
    expect(warn.mock.calls).toEqual(
      bytes[size] === 10 || bytes[size - 1] === 10
        ? []
        : [[`c.mcp.jsonl:${whole + 2}: dropped a line that was cut short`]],
    );
  }
});

test.each([
  ['', 'c.mcp.jsonl: the file is empty'],
  ['{"tools":[]}', 'c.mcp.jsonl:1: not a cassette: its first line must be {"format":"mcprec-cassette","version":1}'],
  [
    clean.replace('"version":1}', '"version":2}'),
    'c.mcp.jsonl:1: this cassette has format version 2, and this mcprec reads version 1',
  ],
  [clean.replace('"from":"server"', '"from":server'), 'c.mcp.jsonl:4: the line is not valid JSON'],
  [clean.replace('"code":0', '"code":'), 'c.mcp.jsonl:7: the line is not valid JSON'],
  [
    clean.replace('"from":"server"', '"from":"srever"'),
    'c.mcp.jsonl:4: "from" of this message entry must be "client" or "server"',
  ],
  [
    clean.replace('"jsonrpc":"2.0",', ''),
    'c.mcp.jsonl:3: "message" of this message entry must be a JSON-RPC 2.0 message',
  ],
  [`${clean}[]\n`, 'c.mcp.jsonl:8: an entry must be an object with a "type"'],
  [Buffer.from(clean.replace('żółw 🐢', 'café'), 'latin1'), 'c.mcp.jsonl:6: the text is not valid UTF-8'],
])('damage is an error with file and line (%#)', (content, message) => expect(() => parse(content)).toThrow(message));

test('pairing goes by direction, type and value', async () => {
  const ids = [0, '0', ''];
  const file = writeCassette([
    ...ids.map((id) => client(request(id, 'ask'))),
    server(request(0, 'ping')),
    ...ids.toReversed().map((id) => server(result(id, { answers: JSON.stringify(id) }))),
    client(result(0, { answers: 'ping' })),
  ]);
  const [{ exchanges }] = (await readCassette(file)).sessions;
  expect(exchanges.map(({ response }) => response.body.result.answers)).toEqual(['0', '"0"', '""', 'ping']);
});

test('a misspelt name gets the right one suggested', async () => {
  await expect(readCassette(writeCassette([]).replace('test.', 'tset.'))).rejects.toThrow(
    /no such file or folder\n\n {2}Did you mean .*test\.mcp\.jsonl\?/,
  );
});
