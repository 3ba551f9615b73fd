import { expect, test } from 'vitest';
import { verify } from '../../../src/check/verify/verify.ts';
import { writeCassette } from '../../support/cassette.ts';
import { calls, findings, text } from './support.ts';

test('text on stdout that the recording did not have is a warning', async () => {
  const script = `require('readline').createInterface(process.stdin).on('line', (line) => {
    console.log('debug: got it');
    console.log(JSON.stringify({ jsonrpc: '2.0', id: JSON.parse(line).id, result: {} }));
  })`;
  const live = { command: process.execPath, args: ['-e', script] };
  const report = await verify(writeCassette(calls(['a', {}, {}])), live);
  expect([report.ok, findings(report).map(({ message }) => message)]).toEqual([
    true,
    ['the server now sends text that is not JSON-RPC: debug: got it'],
  ]);
  const banner = { type: 'text', from: 'server', text: 'ready' };
  expect(findings(await verify(writeCassette([banner, ...calls(['a', {}, {}])]), live))).toEqual([]);
});

test('a server that writes Latin-1 is warned of', async () => {
  const code = `require('readline').createInterface(process.stdin).on('line', (line) => {
    const { id, method } = JSON.parse(line);
    const result = method === 'tools/call' ? { content: [{ type: 'text', text: 'för' }] } : { tools: [] };
    process.stdout.write(JSON.stringify({ jsonrpc: '2.0', id, result }) + '\\n', 'latin1');
  })`;
  const file = writeCassette(calls(['count', {}, text('f\ufffdr')]));
  const report = await verify(file, { command: process.execPath, args: ['-e', code] });
  expect(findings(report)).toMatchObject([{ level: 'warning', message: 'the server sends bytes that are not UTF-8' }]);
});
