// A replayed HTTPS request on a kept connection, against one to a bare local HTTPS server.
// Usage: node benchmarks/upstream-replay.mjs [ROUNDS]
import { execFile } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { startHttpsApi } from './support/https-api.mjs';
import { CLI, fromRoot, median, scratchFolder } from './support/measure.mjs';

const REQUESTS = 3000;
const rounds = Number(process.argv[2] ?? 5);
const folder = scratchFolder();
const [cassette, script, timesFile] = ['bench.mcp.jsonl', 'script.json', 'times.json'].map((name) =>
  join(folder, name),
);
const api = await startHttpsApi(folder);
const env = { ...process.env, NODE_EXTRA_CA_CERTS: api.certificate, TIMES_FILE: timesFile, API_URL: api.url };
const server = [
  process.execPath,
  fromRoot('test/fixtures/module-server.js'),
  fromRoot('benchmarks/support/timed-fetches.mjs'),
];

/** Runs mcprec on the server, and gives the median time of a request as the server measured it. */
async function timeRequests(words, count) {
  const options = { env: { ...env, REQUESTS: String(count) } };
  await promisify(execFile)(process.execPath, [CLI, ...words, '--', ...server], options);
  // The first third is warm-up.
  return median(JSON.parse(readFileSync(timesFile, 'utf8')).slice(count / 3));
}

const rows = {};
for (const tool of ['viaFetch', 'viaHttps']) {
  writeFileSync(script, JSON.stringify({ steps: [{ call: tool }] }));
  const record = ['record', '--script', script, '--overwrite', '-o', cassette];
  await timeRequests([...record, '--upstream'], 30);
  const pairs = [];
  while (pairs.length < rounds) {
    const bare = await timeRequests(['verify', cassette, '--live-upstream'], REQUESTS);
    pairs.push({ bare, replayed: await timeRequests(['verify', cassette], REQUESTS) });
  }
  const figure = (of) => Number(median(pairs.map(of)).toFixed(3));
  rows[tool] = {
    'bare p50, ms': figure(({ bare }) => bare),
    'replayed p50, ms': figure(({ replayed }) => replayed),
    ratio: figure(({ bare, replayed }) => replayed / bare),
  };
}
api.close();
console.table(rows);
