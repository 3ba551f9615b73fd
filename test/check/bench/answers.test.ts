import { randomUUID } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { bench } from '../../../src/check/bench/bench.ts';
import { renderReport } from '../../../src/check/report/render.ts';
import { checkout } from '../../cassette/machine/support.ts';
import { client, server, textResult, toolCall } from '../../support/cassette.ts';
import { cassetteOf, QUICK, rowOf, rulesOf, shown, simulated, stopClock, text } from './simulated.ts';

const saying = (words) => (context) => ({ ms: 5, result: text(typeof words === 'string' ? words : words(context)) });
const CREATE = ['create', { name: 'plum jam' }, 'Created plum jam'];
const createsOnce = saying(({ call }) => (call === 1 ? 'Created plum jam' : 'plum jam already exists'));

const run = (call, tool, options = {}) =>
  bench(cassetteOf(call), simulated(stopClock(), { [call[0]]: tool }), { ...QUICK, ...options });

describe('a server that keeps saying something else fails', () => {
  test('from the second pass on', async () => {
    const report = await run(CREATE, createsOnce);
    expect(report.ok).toBe(false);
    expect(shown(report)).toMatchInlineSnapshot(`
      "name      calls  errors     p50      95% CI     p95  p99  size  answers
      start-up      5       0  100 ms  100–100 ms       –    –     –
      create       80       0  5.0 ms  5.0–5.0 ms  5.0 ms    –  97 B  differ

      FAIL tools/call create  CASSETTE:6
        error: its answers differ from the recording when it is repeated (24 of 30 compared), so its times are not those of the recorded call  (other-path)
          /content/0/text   recorded "Created plum jam", got "plum jam already exists"
          If the call changes the server's data, reset it before each pass with \`setup\`.
          If it can only work once, leave it out with \`skip\`, or bench.skip in the config.

      no tool call could be measured: 1 with other answers, 1 measured (5 rounds)
      "
    `);
  });

  test('from the first, within its budget', async () => {
    const refusal = saying(({ call }) => `401 Unauthorized (request ${call})`);
    const report = await run(['weather', {}, 'Sunny in Lyon'], refusal, { budget: { p50: 100 } });
    expect([report.ok, rulesOf(report)]).toEqual([false, ['other-path']]);
    expect(report.checks[1].findings[0].message).toMatch(
      /^its answers differ from the recording \(30 of 30 compared\)/,
    );
  });

  test.each([1, 4])('only after many passes, with %i in flight', async (concurrency) => {
    const quota = saying(({ call }) => (call > 6 ? 'Quota exceeded' : 'Sunny'));
    expect(rulesOf(await run(['weather', {}, 'Sunny'], quota, { concurrency }))).toEqual(['other-path']);
  });

  test('but not with a setup that resets it', async () => {
    const report = await run(CREATE, createsOnce, { setup: () => {} });
    expect([report.ok, rulesOf(report), rowOf(report, 'create').answersDiffer]).toEqual([true, [], undefined]);
  });
});

test.each([
  ['a duration', 'Took 3 ms', ({ call }) => `Took ${call} ms`],
  ['a list that grows', 'Nothing yet', ({ call }) => (call === 1 ? 'Nothing yet' : 'plum\n'.repeat(call))],
  ['random words', 'plum', ({ call }) => ['pear', 'quince', 'fig'][call % 3]],
  ['one of two words', 'heads', ({ call }) => (call % 4 === 0 ? 'heads' : 'tails')],
  ['a small change', 'Found the plum jam', () => 'Found a plum jam'],
])('%s is a warning', async (_, recorded, words) => {
  const report = await run(['work', {}, recorded], saying(words));
  expect([report.ok, rulesOf(report), rowOf(report, 'work').answersDiffer]).toEqual([
    true,
    ['answers-differ'],
    'server',
  ]);
});

test('another answer after a call that was left out is a warning', async () => {
  const cassette = cassetteOf('add', ['search', {}, 'Plum jam']);
  const target = simulated(stopClock(), { add: 5, search: saying('No match') });
  const report = await bench(cassette, target, { ...QUICK, only: ['search'] });
  expect([report.ok, report.checks[1].findings[0].hint]).toEqual([
    true,
    'An earlier call was left out, which may be the cause.',
  ]);
});

describe('what verify passes is no difference', () => {
  test('handles, on every pass', async () => {
    const id = randomUUID();
    const cassette = cassetteOf(['make', {}, `Made ${id}`], ['get', { id }, `Here is ${id}`]);
    const tools = { make: saying(() => `Made ${randomUUID()}`), get: saying(({ args }) => `Here is ${args.id}`) };
    expect(rulesOf(await bench(cassette, simulated(stopClock(), tools), QUICK))).toEqual([]);
  });

  test('machine values, of which each server has its own', async () => {
    const source = `require('node:readline').createInterface({ input: process.stdin }).on('line', (line) => {
      const { id, params } = JSON.parse(line);
      const isOwn = params?.arguments?.url === 'http://localhost:' + process.env.PORT;
      const result = { content: [{ type: 'text', text: isOwn ? 'Opened' : 'Refused' }], tools: params?.name ? undefined : [] };
      if (id !== undefined) console.log(JSON.stringify({ jsonrpc: '2.0', id, result }));
    })`;
    const [target, against] = ['4001', '4002'].map((PORT) => ({
      command: process.execPath,
      args: ['-e', source],
      env: { PORT },
    }));
    const entries = [client(toolCall(1, 'open', { url: 'http://localhost:5173' })), server(textResult(1, 'Opened'))];
    const { file } = checkout({ variables: { PORT: '5173' } }, entries);
    const options = { against, rounds: 3, roundTimeMs: 1, floorMs: 1e6 };
    expect(rulesOf(await bench(file, target, options))).toEqual([]);
    const unfollowed = await bench(file, target, { ...options, machineValues: false });
    expect(rowOf(unfollowed, 'open').answersDiffer).toBe('both');
  });

  test("the cassette's rules, and those for all cassettes", async () => {
    const cassette = cassetteOf(['weather', {}, 'Sunny']);
    const target = simulated(stopClock(), { weather: saying('Rain') });
    expect(rulesOf(await bench(cassette, target, { ...QUICK, ignore: ['/content/0/text'] }))).toEqual([]);
    const rules = { version: 1, rules: [{ path: '/content/0/text' }] };
    writeFileSync(cassette.replace('.mcp.jsonl', '.rules.json'), JSON.stringify(rules));
    expect(rulesOf(await bench(cassette, target, QUICK))).toEqual([]);
  });
});

test.each([
  ['server', 'Sunny', 'Unauthorized', false, ["error: this server's"]],
  ['baseline', 'Unauthorized', 'Sunny', true, ["warning: the baseline's"]],
  ['both', 'Unauthorized', 'Unauthorized', false, ["warning: this server's", "warning: the baseline's"]],
])('a comparison says whose answers differ: %s', async (side, before, after, ok, said) => {
  const spend = stopClock();
  const [against, target] = [before, after].map((words) => simulated(spend, { weather: saying(words) }));
  const report = await bench(cassetteOf(['weather', {}, 'Sunny']), target, { ...QUICK, against });
  expect([report.ok, rowOf(report, 'weather').answersDiffer]).toEqual([ok, side]);
  const findings = report.checks[1].findings.map(({ level, message }) => `${level}: ${message.split(' answers')[0]}`);
  expect(findings).toEqual(said);
});

test('an answer that differs shows no secret', async () => {
  const secret = `ghp_${'a1B2'.repeat(9)}`;
  const json = renderReport(await run(['work', {}, 'Done'], saying(`bad token ${secret}`)), 'json');
  expect(json).toContain('bad token');
  expect(json).not.toContain(secret);
});
