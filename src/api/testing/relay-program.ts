/**
 * The program behind `serveCassette`'s command. It carries its three streams and its exit to the test's process, as
 * lines of `[kind, value]`. It is written out with its address inside, so that it needs no variable, no working folder
 * and no installed package.
 */
export function relayProgram(port: number, token: string): string {
  return `const socket = require('node:net').connect({ host: '127.0.0.1', port: ${port}, noDelay: true });
const send = (kind, value) => socket.write(JSON.stringify([kind, value]) + '\\n');
const write = (stream, bytes) => new Promise((resolve) => stream.write(bytes, resolve));

async function relay() {
  send('hello', ${JSON.stringify(token)});
  process.stdin.on('data', (bytes) => send('stdin', bytes.toString('base64'))).on('end', () => send('end'));
  process.stdout.on('error', () => process.exit(0));
  process.stderr.on('error', () => {});
  for await (const line of require('node:readline').createInterface(socket)) {
    const [kind, value] = JSON.parse(line);
    if (kind === 'exit') return value;
    await write(process[kind], Buffer.from(value, 'base64'));
  }
  throw new Error('the connection closed');
}

relay().then(
  ({ code = 0, signal }) => {
    if (signal) process.kill(process.pid, signal);
    process.exit(signal ? 1 : code);
  },
  async ({ message }) => {
    await write(process.stderr, 'mcprec: the test that serves this cassette has ended: ' + message + '\\n');
    process.exit(2);
  },
);
`;
}
