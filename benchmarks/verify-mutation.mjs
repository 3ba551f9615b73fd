// Does verify catch every real change? Each server is recorded twice. The second take, with its own ids and clocks,
// stands in for the live server, and each part of each of its messages is changed in turn.
import { mkdtempSync, readFileSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { servers } from './verify-servers.mjs';

/** What docs/verify.md and docs/noise.md state to be volatile, as `METHOD POINTER KIND`. Written apart from verify's own list. */
const VOLATILE = [
  /^notifications\/\S+ \/ repeat/,
  /^notifications\/(progress|message) /,
  /^notifications\/tasks\S* .* working$/,
  /^initialize \/serverInfo\/version (value|word)/,
  /^server\/discover \/_meta\/\S+serverInfo\/version (value|word)/,
  /^(?!server\/discover)\S+ \/_meta\/\S+serverInfo/,
  /^\S+ \/requestState /,
  /^\S+ \/ttlMs value/,
  /^\S+ \/_meta\/progressToken /,
  /^(\S+ \/task|\S*tasks\/\S+ )\/(statusMessage|ttl|pollInterval) /,
  /^(\S+ \/task|\S*tasks\/\S+ )\/(createdAt|lastUpdatedAt) (value|word|hour)/,
  /^\S+\/list \/(tools|prompts|resources|resourceTemplates)\/\d+ order/,
  /^tools\/list \S+Schema(\/\S+)?\/(required|enum|type|anyOf|oneOf|allOf)\/\d+ order/,
];
const TIME = /\d{4}-\d\d-\d\dT[\d:.]+Z|\d\d?:\d\d:\d\d/g;
const ZONE_NAME = /\([\w ]+ Time\)/g;
const MAX_WORDS = 30;

const anHourLater = (time) =>
  time.includes('T')
    ? new Date(Date.parse(time) + 3_600_000).toISOString()
    : time.replace(/\d+/, (hour) => (Number(hour) % 12) + 1);

function* textMutants(text) {
  yield ['value', `${text} changed`];
  const put = ({ 0: found, index }, other) => text.slice(0, index) + other + text.slice(index + found.length);
  for (const time of text.matchAll(TIME)) yield ['hour', put(time, anHourLater(time[0]))];
  const blank = (clock) => ' '.repeat(clock.length);
  const words = [
    ...text
      .replace(TIME, blank)
      .replace(ZONE_NAME, blank)
      .matchAll(/[A-Za-z]+|\d+/g),
  ];
  for (const word of words.slice(0, MAX_WORDS)) {
    yield [
      'word',
      put(
        word,
        /\d/.test(word[0])
          ? word[0].replace(/.$/, (digit) => (Number(digit) + 1) % 10)
          : word[0].replace(/.$/, (letter) => (letter === 'a' ? 'b' : 'a')),
      ),
    ];
  }
}

/** Each change to `value`, as `[pointer, kind, changed value]`. It goes into JSON in text too. */
function* mutants(value, at = '') {
  if (at !== '') yield [at, 'type', typeof value === 'string' ? 7 : JSON.stringify(value)];
  if (typeof value === 'number' || typeof value === 'boolean')
    yield [at, 'value', typeof value === 'number' ? value + 1 : !value];
  if (typeof value === 'string' && /^[[{]["{\s\]].*[\]}]$|^\[\]$/s.test(value)) {
    for (const [where, kind, inner] of mutants(JSON.parse(value), at)) yield [where, kind, JSON.stringify(inner)];
  } else if (typeof value === 'string') for (const [kind, text] of textMutants(value)) yield [at, kind, text];
  if (typeof value !== 'object' || value === null) return;
  const list = Array.isArray(value);
  yield [`${at}/extra`, 'presence', list ? [...value, 'extra'] : { ...value, extra: 1 }];
  for (const [index, [key, child]] of Object.entries(value).entries()) {
    const set = (other) => (list ? value.with(index, other) : { ...value, [key]: other });
    yield [`${at}/${key}`, 'presence', list ? value.toSpliced(index, 1) : set(undefined)];
    if (list && index > 0 && !isDeepStrictEqual(child, value[index - 1]))
      yield [`${at}/${key}`, 'order', set(value[index - 1]).with(index - 1, child)];
    for (const [where, kind, other] of mutants(child, `${at}/${key}`)) yield [where, kind, set(other)];
  }
}

function readTake(file) {
  const entries = readFileSync(file, 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  const opened = Date.parse(entries[1].time);
  return entries
    .filter(({ type }) => type === 'message')
    .map(({ from, at, message }) => ({ from, time: opened + at, message }));
}

// The stand-in's clocks were "now" when its take was made, so this process lives at that time.
const realNow = Date.now;
let shift = 0;
// mcprec keeps the clock that it finds as it loads, unless that looks faked. A bound function looks built in.
Date.now = (() => Math.round(realNow() + shift)).bind();
const { verify } = await import('../dist/index.js');

/** A server that answers as in `take`. Like the real one, it refuses an id that it never gave. */
function standIn(take) {
  const used = new Set();
  const gist = ({ method, params }) => JSON.parse(JSON.stringify([method, { ...params, _meta: undefined }]));
  shift = take[0].time - realNow();
  return {
    async connect(transport) {
      const send = (message) => transport.send(message).catch(() => {});
      transport.onmessage = (request) => {
        if (request.method === undefined) return;
        const same = take.filter(
          ({ from, message }) => from === 'client' && isDeepStrictEqual(gist(message), gist(request)),
        );
        const asked = same.find((entry) => !used.has(entry));
        const index = take.indexOf(asked ?? same[0]);
        used.add(asked);
        if (index < 0) return send({ jsonrpc: '2.0', id: request.id, error: { code: -32602, message: 'unknown' } });
        for (const { from, time, message } of take.slice(index + 1)) {
          if (from === 'client' && message.method) break;
          if (from === 'client' || (message.method && !asked)) continue;
          shift = Math.max(shift, time - realNow());
          send(message.method ? message : { ...message, id: request.id });
        }
      };
      await transport.start();
    },
  };
}

async function measure(cassette, take) {
  const passes = async (live) => (await verify(cassette, standIn(live), { allowDestructive: true, timeoutMs: 20 })).ok;
  if (!(await passes(take))) throw new Error(`the unchanged take fails ${cassette}`);
  const tally = { changes: 0, volatile: 0, caught: 0, missed: 0 };
  for (const [index, entry] of take.entries()) {
    if (entry.from !== 'server') continue;
    const { message } = entry;
    const part = ['result', 'error', 'params'].find((key) => key in message) ?? 'params';
    const method =
      message.method ??
      take.find((other) => other.from === 'client' && other.message.method && other.message.id === message.id).message
        .method;
    const changes = [...mutants(message[part] ?? {})].map(([at, kind, value]) => [
      at,
      kind,
      take.with(index, { ...entry, message: { ...message, [part]: value } }),
    ]);
    const repeated = [take[index - 1], take[index + 1]].some((other) => isDeepStrictEqual(other?.message, message));
    if (message.method) changes.push(['/', repeated ? 'repeat' : 'presence', take.toSpliced(index, 1)]);
    for (const [at, kind, live] of changes) {
      const label = `${method} ${at} ${kind} ${message.params?.status ?? ''}`;
      const outcome = VOLATILE.some((pattern) => pattern.test(label))
        ? 'volatile'
        : (await passes(live))
          ? 'missed'
          : 'caught';
      tally.changes++;
      tally[outcome]++;
      if (outcome === 'missed') console.error(`missed: ${label}`);
    }
  }
  return tally;
}

const folder = realpathSync(mkdtempSync(join(tmpdir(), 'mcprec-mutation-')));
const rows = {};
try {
  for (const { name, record } of servers(folder).filter((server) => server.name.includes(process.argv[2] ?? ''))) {
    rows[name] = await measure(record('first'), readTake(record('second')));
  }
} finally {
  rmSync(folder, { recursive: true, force: true });
}
console.table(rows);
process.exitCode = Object.values(rows).some(({ missed }) => missed > 0) ? 1 : 0;
