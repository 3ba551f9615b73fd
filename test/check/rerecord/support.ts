import { randomBytes, randomUUID } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { recordScript } from '../../../src/api/record-script.ts';
import { tempFolder } from '../../support/cli.ts';

const TOOLS = ['add', 'get', 'touch', 'list', 'echo', 'confirm', 'login', 'whoami', 'ticket', 'redeem'];

/** A server in this process with handles, clocks, secrets, pages, questions, progress and notifications. */
export function shop({
  version = '1',
  word = 'Hello',
  pageSize = 20,
  notifies,
  progress,
  logs,
  extra,
  asks = true,
} = {}) {
  return () => ({
    async connect(transport) {
      const items = new Map();
      const waiting = new Map();
      const token = `ghp_${randomBytes(18).toString('hex')}`;
      const ticket = 1000 + Math.floor(Math.random() * 9000);
      // Two events with one time could not be told apart by it, in any recording.
      let latest = 0;
      const stamp = () => {
        latest = Math.max(latest + 1, Date.now());
        return new Date(latest).toISOString();
      };
      const send = (message) => transport.send({ jsonrpc: '2.0', ...message });
      const say = (text) => ({ content: [{ type: 'text', text }] });
      const data = (value) => ({ ...say(JSON.stringify(value)), structuredContent: value });
      const ask = (message) =>
        new Promise((resolve) => {
          const id = waiting.size;
          waiting.set(id, resolve);
          const requestedSchema = { type: 'object', properties: {} };
          send({ id, method: 'elicitation/create', params: { message, requestedSchema } });
        });
      const tools = {
        add({ title }) {
          const item = { id: randomUUID(), title, createdAt: stamp(), ...(extra && { stock: 1 }) };
          items.set(item.id, item);
          if (notifies) send({ method: 'notifications/resources/list_changed' });
          return data(item);
        },
        get: ({ id }) => (items.has(id) ? data(items.get(id)) : { ...say('No such item'), isError: true }),
        touch: ({ id, since }) => say(items.get(id)?.createdAt === since ? `${word}, untouched` : 'Conflict'),
        list: () => data({ titles: [...items.values()].map(({ title }) => title), at: stamp() }),
        echo: ({ text }) => say(`${word}, ${text}`),
        confirm: async () => say(asks ? (await ask(`${word}?`)).action : 'unasked'),
        login: () => data({ token }),
        whoami: (given) => say(given.token === token ? 'you' : 'a stranger'),
        ticket: () => data({ number: ticket }),
        redeem: ({ number }) => say(number === ticket ? 'redeemed' : 'forged'),
      };
      const methods = {
        initialize: ({ protocolVersion }) => ({
          protocolVersion,
          capabilities: { tools: {}, logging: {} },
          serverInfo: { name: 'shop', version },
        }),
        'tools/list': ({ cursor = '0' }) => {
          const end = Number(cursor) + pageSize;
          const page = TOOLS.slice(Number(cursor), end).map((name) => ({ name, inputSchema: { type: 'object' } }));
          return { tools: page, nextCursor: end < TOOLS.length ? String(end) : undefined };
        },
        'tools/call': ({ name, arguments: given, _meta: { progressToken } }) => {
          if (progress) send({ method: 'notifications/progress', params: { progressToken, progress: Math.random() } });
          if (logs) send({ method: 'notifications/message', params: { level: 'info', data: randomUUID() } });
          return tools[name](given);
        },
      };
      transport.onmessage = async ({ id, method, params = {}, result }) => {
        if (method === undefined) waiting.get(id)(result);
        else if (id !== undefined) await send({ id, result: await methods[method](params) }).catch(() => {});
      };
      await transport.start();
    },
  });
}

export const add = (name) => ({
  call: 'add',
  arguments: { title: name },
  save: { [name]: '/structuredContent/id', [`${name}-at`]: '/structuredContent/createdAt' },
});
export const get = (name) => ({ call: 'get', arguments: { id: `\${${name}}` } });
export const touch = (name) => ({
  call: 'touch',
  arguments: { id: `\${${name}}`, since: `\${${name}-at}` },
  expect: 'untouched',
});
export const echo = (text) => ({ call: 'echo', arguments: { text } });
export const list = { call: 'list' };
export const confirm = { call: 'confirm', elicit: 'accept' };
export const login = { call: 'login', save: { token: '/structuredContent/token' } };
export const whoami = { call: 'whoami', arguments: { token: '${token}' }, expect: 'you' };
export const ticket = { call: 'ticket', save: { number: '/structuredContent/number' } };
export const redeem = { call: 'redeem', arguments: { number: '${number}' }, expect: 'redeemed' };

/** A cassette to record scripts into, again and again. */
export function studio(folder = tempFolder(), name = 'c') {
  const file = join(folder, `${name}.mcp.jsonl`);
  const read = () => readFileSync(file, 'utf8');
  return {
    file,
    folder,
    read,
    edit: (change) => writeFileSync(file, change(read())),
    rules: (...rules) => writeFileSync(join(folder, `${name}.rules.json`), JSON.stringify({ rules })),
    record(steps, server = shop(), options = {}) {
      const script = join(folder, `${name}.json`);
      writeFileSync(script, JSON.stringify({ capabilities: { elicitation: { form: {} } }, steps }));
      return recordScript(file, server, script, options);
    },
  };
}

/** A cassette's text as if all in it had happened three days earlier. */
export const aged = (text) =>
  text.replace(/\d{4}-\d\d-\d\dT[\d:.]+Z/g, (time) => new Date(Date.parse(time) - 3 * 86_400_000).toISOString());

export const sessionIn = (text) => /"session":"(\w+)"/.exec(text)[1];

/** The lines that only `text` has. */
export const linesOnlyIn = (text, other) => text.split('\n').filter((line) => !other.includes(line));
