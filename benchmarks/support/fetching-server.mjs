// An `echo` tool that fetches its text from the URL on its command line, over a kept connection.
import { createInterface } from 'node:readline';

const [url] = process.argv.slice(2);

for await (const line of createInterface({ input: process.stdin })) {
  const { id, params } = JSON.parse(line);
  const response = await fetch(`${url}/?size=${params.arguments.size}`);
  console.log(
    JSON.stringify({ jsonrpc: '2.0', id, result: { content: [{ type: 'text', text: await response.text() }] } }),
  );
}
process.exit();
