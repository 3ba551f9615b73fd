// How many made-up secrets are stored, how many ordinary files are altered, and how the time grows on hostile text.
// Usage: node benchmarks/secrets.mjs [--seed N] [--secrets N] [--files PER_KIND] [--show] [--source CHECKOUT]
import { execFileSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { parseArgs } from 'node:util';
import { ordinaryFiles } from './secrets-corpus.mjs';
import { generate, leaks, storedText } from './secrets-generator.mjs';
import { hostileTexts } from './secrets-hostile.mjs';
import { fromRoot, scratchFolder } from './support/measure.mjs';

const { values: options } = parseArgs({
  options: {
    seed: { type: 'string', default: '1' },
    secrets: { type: 'string', default: '20000' },
    files: { type: 'string', default: '900' },
    show: { type: 'boolean', default: false },
    source: { type: 'string', default: fromRoot('') },
  },
});
const SECRETLINT = ['@secretlint/core@9', '@secretlint/secretlint-rule-preset-recommend@9'];
const JUDGED = 2000;
const SESSION_LENGTH = 200;
const MOST_ALTERED = 0.01;
/** Four times the text takes 4 times as long if the search is linear, and 16 times if it is quadratic. */
const MOST_GROWTH = 8;

const folder = scratchFolder();
process.env.XDG_DATA_HOME = folder;

/** The package doesn't export the redactor. The bundler gets its own process, since it holds back Ctrl-C. */
async function loadRedactor() {
  const file = join(folder, 'redactor.mjs');
  const input = resolve(options.source, 'src/redact/redactor.ts');
  const bundle = `const { Rolldown } = await import('tsdown');
    const bundle = await Rolldown.rolldown(${JSON.stringify({ input, platform: 'node' })});
    await bundle.write(${JSON.stringify({ file })});`;
  execFileSync(process.execPath, ['--input-type=module', '-e', bundle], { cwd: fromRoot('') });
  return import(pathToFileURL(file).href);
}

/** Gives a function that counts secretlint's findings in a text. */
async function loadSecretlint() {
  const install = ['install', '--prefix', folder, '--ignore-scripts', '--prefer-offline', '--no-audit', ...SECRETLINT];
  execFileSync('npm', install, { stdio: 'ignore', shell: process.platform === 'win32' });
  const load = (name) => import(pathToFileURL(createRequire(join(folder, 'index.js')).resolve(name)).href);
  const { lintSource } = await load('@secretlint/core');
  const { creator } = await load('@secretlint/secretlint-rule-preset-recommend');
  const config = { rules: [{ id: 'recommend', rule: creator }] };
  return async (content) => {
    const source = { content, filePath: 'sample.txt', contentType: 'text' };
    const { messages } = await lintSource({ source, options: { config } });
    // It takes a placeholder in a URL for a password.
    return messages.filter(({ range }) => !content.slice(...range).includes('[REDACTED:')).length;
  };
}

const { createRedactor } = await loadRedactor();

function measureSecrets() {
  let redactor;
  let [count, leaked] = [0, 0];
  for (const sample of generate(Number(options.seed), Number(options.secrets))) {
    if (count++ % SESSION_LENGTH === 0) redactor = createRedactor();
    const stored = storedText(redactor, sample);
    if (!leaks(sample, stored)) continue;
    leaked++;
    if (options.show) console.log(`${sample.format}, in ${sample.carrier}: ${JSON.stringify(stored)}`);
  }
  console.log(`${leaked} of ${count} generated secrets left eight characters or more`);
  return leaked === 0;
}

async function askSecretlint() {
  const findingsIn = await loadSecretlint();
  let [before, after] = [0, 0];
  for (const sample of generate(Number(options.seed), JUDGED, { tokens: true })) {
    before += await findingsIn(sample.text);
    const stored = storedText(createRedactor(), sample);
    const left = await findingsIn(stored);
    after += left;
    if (left > 0 && options.show) console.log(`secretlint: ${JSON.stringify(stored)}`);
  }
  console.log(`secretlint finds ${before} secrets in ${JUDGED} texts before redaction, and ${after} after`);
  return before > 0 && after === 0;
}

function measureOrdinaryFiles() {
  const kinds = {};
  const all = { files: 0, altered: 0 };
  for (const { kind, path, text } of ordinaryFiles(options.seed, Number(options.files))) {
    const stored = createRedactor().text(text);
    kinds[kind] ??= { files: 0, altered: 0 };
    for (const row of [kinds[kind], all]) {
      row.files++;
      row.altered += Number(stored !== text);
    }
    if (stored === text || !options.show) continue;
    const kept = new Set(stored.split('\n'));
    const changed = text.split('\n').filter((line) => !kept.has(line));
    console.log([path, ...changed.slice(0, 3).map((line) => line.trim().slice(0, 160))].join('\n    '));
  }
  console.table({ ...kinds, all });
  return all.altered <= all.files * MOST_ALTERED;
}

/** Processor time in milliseconds, the lesser of two runs. */
function costOf(text) {
  const costs = Array.from({ length: 2 }, () => {
    const start = process.cpuUsage();
    createRedactor().text(text);
    const { user, system } = process.cpuUsage(start);
    return (user + system) / 1000;
  });
  return Math.min(...costs);
}

function measureGrowth() {
  const large = hostileTexts(100_000);
  const rows = hostileTexts(25_000).map(([name, text], at) => {
    const [less, more] = [costOf(text), costOf(large[at][1])];
    // A few milliseconds are mostly noise.
    return { text: JSON.stringify(name), growth: Number((more / Math.max(less, 5)).toFixed(1)), ms: Math.round(more) };
  });
  console.log(`Of ${rows.length} hostile texts, those that grow most from 25 to 100 kB, and the slowest:`);
  const steepest = rows.toSorted((a, b) => b.growth - a.growth).slice(0, 3);
  console.table([...steepest, rows.toSorted((a, b) => b.ms - a.ms)[0]]);
  return steepest[0].growth <= MOST_GROWTH;
}

const passed = [measureSecrets(), await askSecretlint(), measureOrdinaryFiles(), measureGrowth()];
if (passed.includes(false)) process.exitCode = 1;
