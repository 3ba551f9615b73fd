// How often `mcprec bench --against` fails an unchanged server, and how often it catches a 25% slowdown of a 2 ms tool.
//
//   node benchmarks/gate.mjs [--same 40] [--slower 20] [--keep FOLDER]
//
// Every second comparison runs with one core kept busy. --keep saves each comparison's JSON report.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus, loadavg, tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { work } from './gate-server.mjs';
import { CLI, median } from './support/measure.mjs';

const TOOL_MS = 2;
const SLOWDOWN = 1.25;
const SERVER = fileURLToPath(new URL('gate-server.mjs', import.meta.url));

const { values: flags } = parseArgs({
  options: {
    same: { type: 'string', default: '40' },
    slower: { type: 'string', default: '20' },
    keep: { type: 'string' },
  },
});
if (![flags.same, flags.slower].every((text) => /^\d+$/.test(text))) throw new Error('--same and --slower take counts');

/** The steps that take TOOL_MS on this machine when nothing interrupts them. */
function calibrate() {
  const steps = 200_000;
  const times = Array.from({ length: 300 }, () => {
    const began = performance.now();
    work(steps);
    return performance.now() - began;
  });
  return Math.round((steps * TOOL_MS) / Math.min(...times));
}

function mcprec(...words) {
  // In a CI job, the failures that this provokes must not be annotated.
  const env = { ...process.env, GITHUB_ACTIONS: '' };
  const run = spawnSync(process.execPath, [CLI, ...words], { cwd: folder, env, encoding: 'utf8', maxBuffer: 2 ** 28 });
  if (run.status !== 0 && run.status !== 1) throw new Error(`mcprec ${words[0]} could not run:\n${run.stderr}`);
  return run;
}

async function compare(name, factor, busy) {
  // It ends by itself if this script is killed.
  const spin = 'const parent = process.ppid; while (process.ppid === parent) for (let i = 0; i < 1e8; i++);';
  const hog = busy ? spawn(process.execPath, ['-e', spin], { stdio: 'ignore' }) : undefined;
  try {
    const began = performance.now();
    const server = ['--', process.execPath, SERVER, String(Math.round(steps * factor))];
    const { status, stdout } = mcprec('bench', 'gate.mcp.jsonl', '--format', 'json', '--against', 'base', ...server);
    const seconds = (performance.now() - began) / 1000;
    if (flags.keep) writeFileSync(join(flags.keep, `${name}.json`), stdout);
    const { rounds, rows } = JSON.parse(stdout).data;
    const { verdict, ratio, baseline } = rows.find((row) => row.name === 'tools/call work');
    const range = `${ratio.estimate.toFixed(2)} (${ratio.low.toFixed(2)}-${ratio.high.toFixed(2)})`;
    console.error(
      `${name}${busy ? ', one core busy' : ''}: exit ${status}, ${verdict}, ${range}, ${seconds.toFixed(1)} s`,
    );
    return { busy, status, verdict, ratio: ratio.estimate, p50: baseline.p50, rounds, seconds, load: loadavg()[0] };
  } finally {
    if (hog?.kill()) await once(hog, 'exit');
  }
}

/** The two kinds are spread evenly over the run, so that both meet the same changes in the machine. */
async function compareAll() {
  const planned = Object.entries({ same: 1, slower: SLOWDOWN }).flatMap(([kind, factor]) =>
    Array.from({ length: Number(flags[kind]) }, (_, run) => ({ kind, factor, run, at: run / Number(flags[kind]) })),
  );
  const done = { same: [], slower: [] };
  for (const { kind, factor, run } of planned.sort((a, b) => a.at - b.at)) {
    done[kind].push(await compare(`${kind}-${run + 1}`, factor, run % 2 === 1));
  }
  return done;
}

function figures(runs) {
  const middle = (key, digits) => Number(median(runs.map((run) => run[key]))?.toFixed(digits));
  return {
    runs: runs.length,
    'exit 1': runs.filter(({ status }) => status === 1).length,
    inconclusive: runs.filter(({ verdict }) => verdict === 'inconclusive').length,
    ratio: middle('ratio', 3),
    'base p50 ms': middle('p50', 2),
    rounds: middle('rounds', 0),
    seconds: middle('seconds', 1),
    'load average': middle('load', 1),
  };
}

const folder = mkdtempSync(join(tmpdir(), 'mcprec-gate-'));
process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
if (flags.keep) mkdirSync(flags.keep, { recursive: true });
const steps = calibrate();
const base = { command: process.execPath, args: [SERVER, String(steps)] };
writeFileSync(join(folder, 'mcprec.config.json'), JSON.stringify({ mcpServers: { base } }));
writeFileSync(join(folder, 'script.json'), JSON.stringify({ steps: [{ call: 'work' }] }));
mcprec('record', '-o', 'gate.mcp.jsonl', '--script', 'script.json', '--server', 'base');

const { same, slower } = await compareAll();
const groups = Object.entries({ unchanged: same, '25% slower': slower }).flatMap(([name, runs]) => [
  [name, figures(runs.filter(({ busy }) => !busy))],
  [`${name}, one core busy`, figures(runs.filter(({ busy }) => busy))],
]);
const alarms = same.filter(({ status }) => status === 1).length;
const caught = slower.filter(({ status, verdict }) => status === 1 && verdict === 'slower').length;
console.log(`${cpus()[0]?.model}, ${availableParallelism()} cores, Node ${process.version}; medians from ratio on`);
console.table(Object.fromEntries(groups.filter(([, { runs }]) => runs > 0)));
console.log(`False alarms: ${alarms} of ${same.length} (target: at most 1 in 40)`);
console.log(`Caught: ${caught} of ${slower.length} (target: at least 19 in 20)`);
process.exitCode = alarms * 40 <= same.length && caught * 20 >= slower.length * 19 ? 0 : 1;
