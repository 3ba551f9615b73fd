import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';
import protobuf from 'protobufjs';
import { onTestFinished } from 'vitest';

// The fields of OTLP's trace service that the tests look at, by their numbers in the protocol.
const { root } = protobuf.parse(`
  syntax = "proto3";
  message Request { repeated ResourceSpans resourceSpans = 1; }
  message ResourceSpans { Resource resource = 1; repeated ScopeSpans scopeSpans = 2; }
  message Resource { repeated Pair attributes = 1; }
  message ScopeSpans { repeated Span spans = 2; }
  message Span {
    bytes traceId = 1; bytes spanId = 2; string traceState = 3; bytes parentSpanId = 4; string name = 5;
    int32 kind = 6; fixed64 startTimeUnixNano = 7; fixed64 endTimeUnixNano = 8; repeated Pair attributes = 9;
    Status status = 15;
  }
  message Status { string message = 2; int32 code = 3; }
  message Pair { string key = 1; Value value = 2; }
  message Value { oneof value { string stringValue = 1; int64 intValue = 3; } }
  message Response { Partial partialSuccess = 1; }
  message Partial { int64 rejectedSpans = 1; string errorMessage = 2; }
`);

const pairs = (list) =>
  Object.fromEntries(list.map(({ key, value }) => [key, value.stringValue ?? Number(value.intValue)]));
const hex = (id) => (id?.length ? id.toString('hex') : undefined);

function decode(body, type) {
  const Request = root.lookupType('Request');
  const { resourceSpans } =
    type === 'application/json' ? JSON.parse(body) : Request.toObject(Request.decode(body), { longs: String });
  return resourceSpans.flatMap(({ resource, scopeSpans }) =>
    scopeSpans
      .flatMap(({ spans }) => spans)
      .map((span) => ({
        name: span.name,
        kind: span.kind,
        traceId: hex(span.traceId),
        spanId: hex(span.spanId),
        parent: hex(span.parentSpanId),
        traceState: span.traceState,
        start: BigInt(span.startTimeUnixNano),
        end: BigInt(span.endTimeUnixNano),
        status: { code: span.status.code ?? 0, message: span.status.message },
        attributes: pairs(span.attributes),
        resource: pairs(resource.attributes),
      })),
  );
}

/** A collector on loopback that decodes what it gets. Set `answer` to a status, a partial success or `'never'`. */
export async function startReceiver(answer = 200) {
  const receiver = { url: '', spans: [], requests: [], answer };
  const server = createServer(async (request, response) => {
    const raw = await buffer(request);
    const { url, headers } = request;
    receiver.requests.push({ url, headers });
    if (receiver.answer === 'never') return;
    if (typeof receiver.answer === 'object') {
      response.end(root.lookupType('Response').encode({ partialSuccess: receiver.answer }).finish());
      return;
    }
    const body = headers['content-encoding'] === 'gzip' ? gunzipSync(raw) : raw;
    if (receiver.answer === 200) receiver.spans.push(...decode(body, headers['content-type']));
    response.writeHead(receiver.answer).end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  receiver.url = `http://127.0.0.1:${server.address().port}`;
  return receiver;
}
