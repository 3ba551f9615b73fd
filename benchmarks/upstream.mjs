// A call that makes one HTTPS request, recorded with and without --upstream. Usage: node benchmarks/upstream.mjs [ROUNDS]
import { join } from 'node:path';
import { startHttpsApi } from './support/https-api.mjs';
import { CLI, fromRoot, median, scratchFolder, time } from './support/measure.mjs';
import { startClient } from './support/stdio-client.mjs';

const CALLS = 500;
const rounds = Number(process.argv[2] ?? 5);
const folder = scratchFolder();
const api = await startHttpsApi(folder);
process.env.NODE_EXTRA_CA_CERTS = api.certificate;

const server = ['--', process.execPath, fromRoot('benchmarks/support/fetching-server.mjs'), api.url];
const record = [CLI, 'record', '--quiet', '--overwrite', '-o', join(folder, 'bench.mcp.jsonl')];
const subjects = { record: [...record, ...server], 'record --upstream': [...record, '--upstream', ...server] };

async function round(args) {
  const client = startClient(args);
  const start = await time(() => client.echo(1024));
  const calls = [];
  while (calls.length < CALLS) calls.push(await time(() => client.echo(1024)));
  await client.close();
  return { start, call: median(calls) };
}

const results = new Map(Object.keys(subjects).map((name) => [name, []]));
for (let turn = 0; turn < rounds; turn++) {
  for (const [name, args] of Object.entries(subjects)) results.get(name).push(await round(args));
}
api.close();

const figure = (runs, key) => Number(median(runs.map((run) => run[key])).toFixed(2));
const row = (runs) => ({ 'start and first call, ms': figure(runs, 'start'), 'call p50, ms': figure(runs, 'call') });
console.table(Object.fromEntries([...results].map(([name, runs]) => [name, row(runs)])));
