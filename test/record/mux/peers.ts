import { expect, onTestFinished, vi } from 'vitest';
import { META } from '../../../src/protocol/era.ts';
import { mux } from '../../../src/record/mux/mux.ts';
import { eventQueue } from '../../../src/transport/stdio/stdio.ts';
import { notification, request } from '../../support/cassette.ts';

export const eventually = (check) => vi.waitFor(check, { timeout: 60_000, interval: 2 });
export const error = (id, code, message) => ({ jsonrpc: '2.0', id, error: { code, message } });
export const ENVELOPE = { [META.protocolVersion]: '2026-07-28', [META.clientCapabilities]: { sampling: {} } };
export const modern = (id, method, params = {}) =>
  request(id, method, { ...params, _meta: { ...ENVELOPE, ...params._meta } });

/** One end that the test plays. A request whose method is in `answers` is answered at once, if that gives a result. */
export function peer(answers = {}) {
  const self = { texts: [], got: [], closes: 0 };
  self.take = (wanted) =>
    eventually(() => {
      const index = self.got.findIndex(
        (message) => message.method === wanted || (!message.method && message.id === wanted),
      );
      expect(index, `waiting for ${wanted}`).not.toBe(-1);
      return self.got.splice(index, 1)[0];
    });
  self.connect = async () => {
    const { emit, listen } = eventQueue();
    const ended = new Promise((resolve) => {
      self.end = resolve;
    });
    const { end } = self;
    self.say = (message) =>
      emit({ type: 'data', text: typeof message === 'string' ? message : JSON.stringify(message) });
    const send = ({ text }) => {
      const message = JSON.parse(text);
      const answer = answers[message.method]?.(message.params);
      self.texts.push(text);
      if (answer === undefined) self.got.push(message);
      else if (answer.code) self.say(error(message.id, answer.code, 'refused'));
      else self.say(`{"jsonrpc":"2.0","id":${message.id},"result":${answer.trim?.() ?? JSON.stringify(answer)}}`);
    };
    const close = () => {
      self.closes++;
      end({});
      return ended;
    };
    return { transport: 'test', listen, send, ended, close, stillReading: () => true };
  };
  return self;
}

export const refuse = () => ({ code: -32601 });
export const tools = (...names) => ({ 'tools/list': () => ({ tools: names.map((name) => ({ name })) }) });
export const oldServer = (answers, capabilities = { tools: {} }) =>
  peer({ initialize: () => ({ capabilities }), 'server/discover': refuse, ping: () => ({}), ...answers });
export const newServer = (answers, capabilities = { tools: {} }) =>
  peer({ initialize: refuse, 'server/discover': () => ({ capabilities }), ...answers });

export async function serve(servers, { handshake = true, ...options } = {}) {
  const client = peer();
  const warnings = [];
  const list = Object.entries(servers).map(([name, { connect }]) => ({ name, connect }));
  const stop = new Promise((resolve) => onTestFinished(resolve));
  const done = mux(await client.connect(), list, {
    waitMs: 60_000,
    warn: (line) => warnings.push(line),
    stop,
    ...options,
  });
  const ask = (message) => {
    client.say(message);
    return client.take(message.id);
  };
  const hello = { protocolVersion: '2025-06-18', capabilities: { sampling: {} }, clientInfo: { name: 'me' } };
  const opening = handshake && (await ask(request('hi', 'initialize', hello))).result;
  if (handshake) client.say(notification('notifications/initialized'));
  const names = async () => (await ask(request('l', 'tools/list'))).result.tools.map(({ name }) => name);
  return { client, ask, names, warnings, done, opening, hello };
}
