import { readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { word } from '../../../src/base/advice.ts';
import { otlpExporter } from '../../../src/inspect/export/otlp/exporter.ts';
import {
  client,
  handshake,
  notification,
  request,
  result,
  server,
  textResult,
  toolCall,
  writeCassette,
} from '../../support/cassette.ts';
import { runCli } from '../../support/cli.ts';
import { send } from './in-process.ts';
import { startReceiver } from './receiver.ts';

const TRACE = '0af7651916cd43dd8448eb211c80319c';
const PARENT = 'b7ad6b7169203331';
const OPENED = BigInt(Date.UTC(2026, 0, 1, 12)) * 1_000_000n;
const failure = (id, error) => ({ jsonrpc: '2.0', id, error });
const pair = (id, meta) => [client(toolCall(id, 'add', {}, { _meta: meta })), server(textResult(id, '3'))];

async function spansOf(input, { env = {}, ...options } = {}) {
  const receiver = await startReceiver();
  const file = Array.isArray(input) ? writeCassette(input) : input;
  await send(file, otlpExporter(receiver.url, { env, warn: expect.unreachable, ...options }));
  return receiver.spans;
}

describe('spans', () => {
  test('a tool call follows the conventions, without its payloads', async () => {
    const spans = await spansOf([
      ...handshake(),
      client(toolCall(7, 'search', { query: 'plum' }), { at: 1000.001 }),
      server(textResult(7, 'found'), { at: 1012.503 }),
    ]);
    expect(spans.map(({ name }) => name)).toEqual(['initialize', 'tools/call search']);
    expect(spans[1]).toEqual({
      name: 'tools/call search',
      kind: 3,
      traceId: expect.stringMatching(/^[\da-f]{32}$/),
      spanId: expect.stringMatching(/^[\da-f]{16}$/),
      start: OPENED + 1_000_001_000n,
      end: OPENED + 1_012_503_000n,
      status: { code: 0 },
      resource: { 'service.name': 'mcprec' },
      attributes: {
        'mcp.method.name': 'tools/call',
        'mcp.protocol.version': '2025-11-25',
        'mcp.session.id': 's1',
        'jsonrpc.request.id': '7',
        'gen_ai.operation.name': 'execute_tool',
        'gen_ai.tool.name': 'search',
        'network.transport': 'pipe',
        'mcprec.session': 's1',
        'mcprec.server': 'fake',
        'mcprec.from': 'client',
      },
    });
  });

  test("a prompt is in the span's name, a resource is not, and the server's requests count", async () => {
    const spans = await spansOf([
      client(request(0, 'prompts/get', { name: 'review' })),
      server(request(0, 'roots/list')),
      server(result(0, {})),
      client(result(0, {})),
      client(request(1, 'resources/read', { uri: 'note://1' })),
    ]);
    expect(spans).toMatchObject([
      { name: 'prompts/get review', attributes: { 'gen_ai.prompt.name': 'review' } },
      { name: 'roots/list', attributes: { 'mcprec.from': 'server' } },
      { name: 'resources/read', attributes: { 'mcp.resource.uri': 'note://1' } },
    ]);
    expect(new Set(spans.map(({ spanId }) => spanId)).size).toBe(3);
  });

  test('each way to fail has its error.type and its end', async () => {
    const spans = await spansOf([
      client(toolCall(1, 'a')),
      server(failure(1, { code: -32602, message: 'Unknown tool' })),
      client(toolCall(2, 'b')),
      server(result(2, { isError: true, content: [{ type: 'text', text: 'private output' }] })),
      client(toolCall(3, 'c')),
      client(notification('notifications/cancelled', { requestId: 3 })),
      client(toolCall(4, 'd'), { stream: 1 }),
      { type: 'http', stream: 1, method: 'POST', status: 401 },
      { type: 'stream-end', stream: 1, by: 'server' },
      client(toolCall(5, 'e')),
      client(request(6, 'subscriptions/listen')),
    ]);
    const facts = spans.map(({ name, attributes, status, start, end }) => [
      name,
      attributes['error.type'],
      attributes['rpc.response.status_code'],
      status.code,
      status.message,
      Number(end - start) / 1e6,
    ]);
    expect(facts).toEqual([
      ['tools/call a', '-32602', '-32602', 2, 'Unknown tool', 1],
      ['tools/call b', 'tool_error', undefined, 2, undefined, 1],
      ['tools/call d', '401', undefined, 2, 'HTTP 401', 1],
      ['tools/call c', 'cancelled', undefined, 2, undefined, 1],
      ['tools/call e', 'unanswered', undefined, 2, undefined, 2],
      ['subscriptions/listen', undefined, undefined, 0, undefined, 1],
    ]);
  });

  test('a modern call over HTTP has an address and no session id', async () => {
    const file = writeCassette(pair(1, { 'io.modelcontextprotocol/protocolVersion': '2026-07-28' }));
    const remote = '"transport":"http","target":{"url":"https://notes.example/mcp"}';
    writeFileSync(file, readFileSync(file, 'utf8').replace(/"transport".*\]\}/, remote));
    const [{ attributes }] = await spansOf(file);
    expect(attributes).toMatchObject({
      'mcp.protocol.version': '2026-07-28',
      'network.transport': 'tcp',
      'network.protocol.name': 'http',
      'server.address': 'notes.example',
      'server.port': 443,
    });
    expect(attributes['mcp.session.id']).toBeUndefined();
  });

  test('payloads keep their digits, and are cut at the limit', async () => {
    const call =
      '{"jsonrpc":"2.0","id":1,"method":"tools/call","params":{"name":"a","arguments":{"n":9007199254740993}}}';
    const env = { OTEL_ATTRIBUTE_VALUE_LENGTH_LIMIT: '40' };
    const [{ attributes }] = await spansOf([client(call), server(textResult(1, 'x'.repeat(99)))], {
      payloads: true,
      env,
    });
    expect(attributes['gen_ai.tool.call.arguments']).toBe('{"n":9007199254740993}');
    expect(attributes['gen_ai.tool.call.result']).toBe('{"content":[{"type":"text","text":"xxxx…');
  });

  test("joins the caller's trace, unless its traceparent is malformed", async () => {
    const malformed = [
      `00-${'0'.repeat(32)}-${PARENT}-01`,
      `ff-${TRACE}-${PARENT}-01`,
      `00-${TRACE}-${PARENT}-01-x`,
      7,
    ];
    const [joined, later, ...roots] = await spansOf([
      ...pair(1, { traceparent: `00-${TRACE}-${PARENT}-01`, tracestate: 'a=1,b=2' }),
      ...pair(2, { traceparent: `01-${TRACE}-${PARENT}-03-x` }),
      ...malformed.flatMap((traceparent) => pair(3, { traceparent })),
    ]);
    expect(joined).toMatchObject({ traceId: TRACE, parent: PARENT, traceState: 'a=1,b=2' });
    expect(later).toMatchObject({ traceId: TRACE, parent: PARENT });
    expect(roots.map(({ parent }) => parent)).toEqual(malformed.map(() => undefined));
  });

  test.each([
    [undefined, ['1', '3']],
    ['always_on', ['1', '2', '3']],
    ['always_off', []],
    ['parentbased_always_off', ['1']],
  ])('the sampler %s keeps calls %j', async (sampler, kept) => {
    const parents = ['01', '00'].map((flags) => ({ traceparent: `00-${TRACE}-${PARENT}-${flags}` }));
    const entries = [...parents, {}].flatMap((meta, index) => pair(index + 1, meta));
    const spans = await spansOf(entries, { env: { OTEL_TRACES_SAMPLER: sampler } });
    expect(spans.map(({ attributes }) => attributes['jsonrpc.request.id'])).toEqual(kept);
  });

  test('a ratio keeps about that share, and the same spans each time', async () => {
    const file = writeCassette(Array.from({ length: 2400 }, (_, id) => pair(id)).flat());
    const env = { OTEL_TRACES_SAMPLER: 'traceidratio', OTEL_TRACES_SAMPLER_ARG: '0.25' };
    const spans = await spansOf(file, { env });
    expect(spans.length / 2400).toBeCloseTo(0.25, 1);
    expect(await spansOf(file, { env })).toEqual(spans);
  });
});

describe('settings', () => {
  test.each([
    ['http://c.example:4318', {}, 'http://c.example:4318/v1/traces'],
    ['https://me:pw@c.example/otlp/?key=k', {}, 'https://c.example/otlp/v1/traces'],
    ['http://c.example/v1/traces', { OTEL_EXPORTER_OTLP_ENDPOINT: 'http://d.example' }, 'http://c.example/v1/traces'],
    ['env', { OTEL_EXPORTER_OTLP_ENDPOINT: 'http://d.example' }, 'http://d.example/v1/traces'],
    ['env', { OTEL_EXPORTER_OTLP_TRACES_ENDPOINT: 'http://d.example/in' }, 'http://d.example/in'],
  ])('%s with %j is %s', (given, env, label) => {
    expect(otlpExporter(given, { env, warn: expect.unreachable }).label).toBe(label);
  });

  test.each([
    ['localhost:4318', '`otlp` must be an http or https URL, such as http://localhost:4318'],
    ['env', "{ otlp: 'env' } needs OTEL_EXPORTER_OTLP_ENDPOINT or OTEL_EXPORTER_OTLP_TRACES_ENDPOINT"],
  ])('%s is refused', (given, message) => {
    expect(() => otlpExporter(given, { env: {}, warn: expect.unreachable })).toThrow(message);
  });

  test('a variable that is not followed is named', () => {
    const warnings = [];
    const env = {
      OTEL_EXPORTER_OTLP_PROTOCOL: 'grpc',
      OTEL_RESOURCE_ATTRIBUTES: 'a=1,b',
      OTEL_TRACES_SAMPLER: 'xray',
      OTEL_ATTRIBUTE_VALUE_LENGTH_LIMIT: 'many',
      OTEL_SDK_DISABLED: 'TRUE',
    };
    expect(otlpExporter('http://c.example', { env, warn: (message) => warnings.push(word(message)) })).toBeUndefined();
    expect(warnings).toEqual([
      'OTEL_EXPORTER_OTLP_PROTOCOL=grpc is not supported: sending http/protobuf, whose usual port is 4318',
      'ignored OTEL_RESOURCE_ATTRIBUTES, which must look like key=value,key=value',
      'ignored OTEL_TRACES_SAMPLER=xray, which is not supported',
      'ignored OTEL_ATTRIBUTE_VALUE_LENGTH_LIMIT, which must be a whole number above 0',
      'OTEL_SDK_DISABLED turns tracing off, so `otlp` sends nothing',
    ]);
  });
});

describe('export --otlp', () => {
  test.each([
    ['http/protobuf', 'application/x-protobuf'],
    ['http/json', 'application/json'],
  ])('is set up by the standard variables, over %s', async (protocol, type) => {
    const { url, spans, requests } = await startReceiver();
    const env = {
      OTEL_EXPORTER_OTLP_ENDPOINT: url,
      OTEL_EXPORTER_OTLP_PROTOCOL: protocol,
      OTEL_EXPORTER_OTLP_HEADERS: 'x-team=blue%20sky',
      OTEL_EXPORTER_OTLP_COMPRESSION: 'gzip',
      OTEL_SERVICE_NAME: 'agent',
      OTEL_RESOURCE_ATTRIBUTES: 'service.name=other, region = eu%2Cwest',
    };
    const file = writeCassette([...handshake(), ...pair(1)]);
    expect(await runCli(['export', file, '--otlp', 'env', '--tool', 'add'], { env })).toMatchObject({
      code: 0,
      stdout: '',
      stderr: `mcprec: sent 1 span to ${url}/v1/traces\n`,
    });
    expect(requests).toMatchObject([
      { url: '/v1/traces', headers: { 'content-type': type, 'content-encoding': 'gzip', 'x-team': 'blue sky' } },
    ]);
    expect(spans).toMatchObject([{ name: 'tools/call add', resource: { 'service.name': 'agent', region: 'eu,west' } }]);
  });

  test.each([
    [401, ': it answered HTTP 401 Unauthorized'],
    [{ rejectedSpans: 1, errorMessage: 'too old' }, ', after 1 span: the collector rejected some spans: too old'],
  ])('fails when the collector answers %j', async (answer, rest) => {
    const { url } = await startReceiver(answer);
    const file = writeCassette([...handshake(), ...pair(1)]);
    expect(await runCli(['export', file, '--otlp', url.replace('//', '//me:hunter2@')])).toMatchObject({
      code: 2,
      stderr: `mcprec: cannot send to ${url}/v1/traces${rest}\n`,
    });
  });
});
