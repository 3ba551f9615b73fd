// A replayed HTTPS request on a kept connection, against one to a bare local HTTPS server.
// Usage: node benchmarks/upstream-replay.mjs [ROUNDS]
import { execFile } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { startHttpsApi } from './support/https-api.mjs';
import { CLI, fromRoot, median, scratchFolder } from './support/measure.mjs';

const REQUESTS = 1500;
const WARM_UP = 500;
const rounds = Number(process.argv[2] ?? 5);
const folder = scratchFolder();
const [cassette, script, timesFile] = ['a.mcp.jsonl', 'script.json', 'times.json'].map((name) => join(folder, name));
const [bare, recorded] = [await startHttpsApi(folder), await startHttpsApi(scratchFolder())];
const authorities = join(folder, 'authorities.pem');
writeFileSync(authorities, [bare, recorded].map(({ certificate }) => readFileSync(certificate)).join('\n'));
const urls = { BARE_URL: bare.url, REPLAYED_URL: recorded.url };
const env = { ...process.env, ...urls, REQUESTS, NODE_EXTRA_CA_CERTS: authorities, TIMES_FILE: timesFile };
const server = ['test/fixtures/module-server.js', 'benchmarks/support/timed-fetches.mjs'].map((file) => fromRoot(file));

/** Runs mcprec on the server, and gives the median time of each side's requests, as the server measured them. */
async function timeRequests(words) {
  await promisify(execFile)(process.execPath, [CLI, ...words, '--', process.execPath, ...server], {
    env,
  });
  const times = JSON.parse(readFileSync(timesFile, 'utf8'));
  return { bare: median(times.bare.slice(WARM_UP)), replayed: median(times.replayed.slice(WARM_UP)) };
}

const rows = {};
for (const tool of ['viaFetch', 'viaHttps']) {
  writeFileSync(script, JSON.stringify({ timeout: '5m', steps: [{ call: tool }] }));
  // The socket of a host that is left out connects to it directly.
  const leaveOut = ['--upstream-skip-host', new URL(bare.url).host];
  await timeRequests(['record', '--script', script, '--overwrite', '-o', cassette, ...leaveOut]);
  const pairs = [];
  while (pairs.length < rounds) pairs.push(await timeRequests(['verify', cassette, '--timeout', '5m']));
  const figure = (of) => Number(median(pairs.map(of)).toFixed(3));
  rows[tool] = {
    'bare p50, ms': figure((pair) => pair.bare),
    'replayed p50, ms': figure((pair) => pair.replayed),
    ratio: figure((pair) => pair.replayed / pair.bare),
  };
}
bare.close();
recorded.close();
console.table(rows);
