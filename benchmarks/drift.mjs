// How long `mcprec diff` takes against Node's own start-up, and how its time grows with tools and union branches.
//   node benchmarks/drift.mjs [OLD.json NEW.json]
// The target of 2 is for two releases of a real server, of about 70 kB each. Without files it makes up a harder pair of
// that size, in which every branch of every union changes.
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { diffSurfaces } from '../dist/index.js';
import { CLI, median, time } from './support/measure.mjs';

const RUNS = Number(process.env.RUNS ?? 11);
// Until then the engine is still optimising, and on two cores its threads hold the comparison up.
const WARM_UP = 40;
const LIBRARY = new URL('../dist/index.js', import.meta.url).href;

const object = (properties, required = []) => ({ type: 'object', properties, required, additionalProperties: false });

/** A tagged union. In the new version its order is reversed, and every branch takes more. */
function union(branches, fresh) {
  const oneOf = Array.from({ length: branches }, (_, index) =>
    object(
      { kind: { const: `kind${index}` }, size: { type: fresh ? 'number' : 'integer' }, text: { $ref: '#/$defs/text' } },
      ['kind'],
    ),
  );
  return { oneOf: fresh ? oneOf.reverse() : oneOf };
}

/** Every tool changes, and every tenth has a break that needs a proof. No two are alike. */
function listing(tools, branches, fresh) {
  const tool = (index) => ({
    name: `tool_${index}`,
    description: `Works on record ${index}${fresh ? ', and says what it did' : ''}.`,
    inputSchema: {
      ...object({
        [`id${index}`]: { type: 'integer', maximum: fresh && index % 10 === 0 ? 100 : 1000 },
        block: { $ref: '#/$defs/block' },
      }),
      $defs: { block: union(branches, fresh), text: object({ content: { type: 'string' } }, ['content']) },
    },
  });
  return { tools: Array.from({ length: tools }, (_, index) => tool(index)) };
}

/** The medians of measurements that take turns, so that a busy moment falls on all of them. */
async function medians(runs, ...measures) {
  const samples = measures.map(() => []);
  for (let run = 0; run < runs; run++) {
    for (const [index, measure] of measures.entries()) samples[index].push(await measure());
  }
  return samples.map(median);
}

async function againstStartUp(files, target) {
  // Nothing is kept from one comparison to the next but loaded and compiled code.
  const comparison = (earlier) => `
    const { diffSurfaces } = await import(${JSON.stringify(LIBRARY)});
    for (let run = 0; run < ${earlier}; run++) await diffSurfaces(...process.argv.slice(1));
    const start = performance.now();
    await diffSurfaces(...process.argv.slice(1));
    console.log(performance.now() - start);`;
  const command = () => {
    const { status, stderr } = spawnSync(process.execPath, [CLI, 'diff', ...files]);
    if (status !== 0 && status !== 1) throw new Error(String(stderr));
  };
  const inProcess = (earlier) => () =>
    Number(execFileSync(process.execPath, ['--input-type=module', '-e', comparison(earlier), ...files]));
  const [startUp, warm, cold, whole] = await medians(
    RUNS,
    () => time(() => execFileSync(process.execPath, ['-e', '0'])),
    inProcess(WARM_UP),
    inProcess(0),
    () => time(command),
  );
  const sizes = files.map((file) => `${Math.round(statSync(file).size / 1000)} kB`).join(' and ');
  console.log(`Listings of ${sizes}; Node starts in ${startUp.toFixed(0)} ms.`);
  return [
    [`comparison, after ${WARM_UP} others / start-up`, warm, warm / startUp, target],
    ['comparison, first in a process / start-up', cold, cold / startUp, target],
    ['whole command / start-up', whole, whole / startUp],
  ];
}

async function growth(name, small, large) {
  const measure = ([tools, branches]) => {
    const sides = [false, true].map((fresh) => listing(tools, branches, fresh));
    return () => time(() => diffSurfaces(...sides));
  };
  const [few, many] = await medians(Math.ceil(RUNS / 2), measure(small), measure(large));
  return [name, many, many / few / ((large[0] * large[1]) / (small[0] * small[1])), 1.25];
}

const folder = mkdtempSync(join(tmpdir(), 'mcprec-drift-'));
try {
  const given = process.argv.slice(2);
  if (given.length !== 0 && given.length !== 2) throw new Error('give two listings, or none');
  const made = ['old', 'new'].map((name) => join(folder, `${name}.json`));
  for (const [index, file] of made.entries()) writeFileSync(file, JSON.stringify(listing(24, 14, index === 1)));
  const rows = [
    ...(await (given.length > 0 ? againstStartUp(given, 2) : againstStartUp(made))),
    await growth('time per tool, 1,000 / 100 tools', [100, 3], [1000, 3]),
    await growth('time per branch, 50 / 10 branches', [20, 10], [20, 50]),
  ];
  console.table(
    Object.fromEntries(
      rows.map(([name, ms, ratio, target]) => [
        name,
        {
          ms: Math.round(ms),
          ratio: Number(ratio.toFixed(2)),
          ...(target && { 'at most': target, met: ratio <= target }),
        },
      ]),
    ),
  );
} finally {
  rmSync(folder, { recursive: true, force: true });
}
