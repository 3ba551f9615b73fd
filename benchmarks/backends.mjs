// What --otlp and --store cost a recording, as ratios to a plain `record` in the same run. It needs a build.
// It also fills the databases in MCPREC_TEST_POSTGRES and MCPREC_TEST_MYSQL, if they are set (. .ci/databases.sh).
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { CLI, median } from './support/measure.mjs';

const ROUNDS = Number(process.argv[2] ?? 5);
const TRIPS = 2000;
const BURST = 10_000;
const SERVER = `require('node:readline').createInterface({ input: process.stdin }).on('line', (line) => {
  const { id, params } = JSON.parse(line);
  const result = { content: [{ type: 'text', text: params.arguments.message }] };
  process.stdout.write(JSON.stringify({ jsonrpc: '2.0', id, result }) + '\\n');
});`;
const COLLECTOR = `const server = require('node:http').createServer((request, response) => {
  request.resume().on('end', () => request.url.startsWith('/silent') || response.end());
}).listen(0, '127.0.0.1', () => console.log('http://127.0.0.1:' + server.address().port));
process.stdin.resume().on('end', () => process.exit());`;

const linesOf = (child) => createInterface({ input: child.stdout })[Symbol.asyncIterator]();

function call(id) {
  const params = { name: 'echo', arguments: { message: `a message of an ordinary length, number ${id}` } };
  return `${JSON.stringify({ jsonrpc: '2.0', id, method: 'tools/call', params })}\n`;
}

async function timed(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

async function measure(folder, flags) {
  const args = ['record', '-q', '--dir', folder, ...flags, '--', process.execPath, '-e', SERVER];
  const child = spawn(process.execPath, [CLI, ...args], { cwd: folder });
  const lines = linesOf(child);
  let stderr = '';
  child.stderr.on('data', (text) => {
    stderr += text;
  });
  const ask = async (first, amount) => {
    child.stdin.write(Array.from({ length: amount }, (_, index) => call(first + index)).join(''));
    for (let left = amount; left > 0; left--) if ((await lines.next()).done) throw new Error(stderr);
  };
  const start = await timed(() => ask(0, 1));
  // The driver loads in the background, and is not what the next figures are about.
  await sleep(1500);
  const trips = [];
  for (let id = 1; id <= TRIPS; id++) trips.push(await timed(() => ask(id, 1)));
  const burst = await timed(() => ask(TRIPS + 1, BURST));
  child.stdin.end();
  const exit = await timed(() => once(child, 'close'));
  const dropped = Number(/dropped ([\d,]+)/.exec(stderr)?.[1].replaceAll(',', '') ?? 0);
  return { start, trip: median(trips), burst, exit, dropped };
}

const folder = mkdtempSync(join(tmpdir(), 'mcprec-backends-'));
const collector = spawn(process.execPath, ['-e', COLLECTOR]);
try {
  const { value: otlp } = await linesOf(collector).next();
  const { MCPREC_TEST_POSTGRES: postgres, MCPREC_TEST_MYSQL: mysql } = process.env;
  const cases = Object.entries({
    plain: [],
    otlp: ['--otlp', otlp],
    'otlp, silent': ['--otlp', `${otlp}/silent`],
    sqlite: ['--store', 'calls.db'],
    ...(postgres && { postgres: ['--store', postgres] }),
    ...(mysql && { mysql: ['--store', mysql] }),
  }).map(([name, flags]) => ({ name, flags, runs: [] }));
  for (let round = 0; round < ROUNDS; round++) {
    for (const { flags, runs } of cases) runs.push(await measure(folder, flags));
  }
  const figure = ({ runs }, key) => median(runs.map((run) => run[key]));
  const ratio = (of, key) => `${(figure(of, key) / figure(cases[0], key)).toFixed(2)}x`;
  const row = (of) => ({
    start: ratio(of, 'start'),
    'round trip': ratio(of, 'trip'),
    burst: ratio(of, 'burst'),
    'exit (ms)': Math.round(figure(of, 'exit')),
    [`dropped of ${1 + TRIPS + BURST}`]: figure(of, 'dropped'),
  });
  console.table(Object.fromEntries(cases.map((of) => [of.name, row(of)])));
} finally {
  collector.stdin.end();
  rmSync(folder, { recursive: true, force: true });
}
