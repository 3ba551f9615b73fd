import { expect, test } from 'vitest';
import { createRedactor } from '../../src/redact/redactor.ts';
import { RawClient } from '../../src/transport/client/raw-client.ts';

/** A connection that answers every request with `line`. */
function answering(line) {
  let deliver = (_) => {};
  return {
    listen: (onEvent) => {
      deliver = onEvent;
    },
    send: () => deliver({ type: 'data', text: line }),
    ended: new Promise(() => {}),
  };
}

test('a timeout shows the line that swallowed the answer, without its secrets', async () => {
  const line = `Using ghp_${'a1B2'.repeat(9)} {"jsonrpc":"2.0","id":0,"result":{}}`;
  const client = new RawClient(answering(line), { timeoutMs: 1, redactor: createRedactor() });
  const { message } = await client.request('ping').catch((error) => error);
  expect(message.replace(/\[REDACTED:.*?\]/, 'HIDDEN')).toMatchInlineSnapshot(`
    "no answer to ping in 1.0 ms

      The server sent this, which is not JSON-RPC:
        Using HIDDEN {"jsonrpc":"2.0","id":0,"result":{}}"
  `);
});
