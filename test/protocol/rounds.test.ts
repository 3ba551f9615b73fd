import { expect, test } from 'vitest';
import { asked, failure, success } from '../../src/protocol/message-text.ts';
import { followRounds, OpenRounds } from '../../src/protocol/rounds.ts';

const CALL = asked('tools/call', { name: 'ask' });
const asking = (requestState) => ({
  resultType: 'input_required',
  inputRequests: { who: { method: 'elicitation/create', params: { message: 'Who?' } } },
  requestState,
});

function server(...results) {
  const sent = [];
  const send = async ({ text }) => success(JSON.stringify(results[sent.push(text) - 1] ?? results.at(-1)));
  return { sent, send };
}

test("each round brings the client's own bytes and the latest state", async () => {
  const { sent, send } = server(asking('one'), asking(undefined), { content: [] });
  const reply = await followRounds(CALL, { send, answerTo: async () => success('{"n":1.50}') });
  expect(reply.body.result).toEqual({ content: [] });
  expect(sent.map((text) => text.slice(text.indexOf('"params"'), -1))).toEqual([
    '"params":{"name":"ask"}',
    '"params":{"name":"ask","inputResponses":{"who":{"n":1.50}},"requestState":"one"}',
    '"params":{"name":"ask","inputResponses":{"who":{"n":1.50}}}',
  ]);
});

test("a call ends on the client's error, or on the question that it has no answer to", async () => {
  const refused = await followRounds(CALL, { ...server(asking('a')), answerTo: async () => failure(-1, 'no') });
  const unanswered = await followRounds(CALL, { ...server(asking('a')), answerTo: async () => undefined });
  expect(refused.body.error).toEqual({ code: -1, message: 'no' });
  expect(unanswered.body.result).toEqual(asking('a'));
});

test('a server that never stops asking is given up on', async () => {
  const { sent, send } = server(asking('again'));
  await expect(followRounds(CALL, { send, answerTo: async () => success('{}') })).rejects.toMatchObject({
    code: 'server-failed',
    message: 'tools/call still needs input after 100 rounds',
  });
  expect(sent).toHaveLength(100);
});

test('a recorded round carries on the call with its name and state, once', () => {
  const rounds = new OpenRounds();
  const later = (name, requestState) => ({ method: 'tools/call', params: { name, requestState } });
  rounds.note(CALL.body, asking('a'), 'first');
  rounds.note(CALL.body, asking('b'), 'second');
  rounds.note(CALL.body, { requestState: 'c' }, 'finished');
  const requests = [CALL.body, later('other', 'a'), later('ask', 'c'), later('ask', 'a'), later('ask', 'a')];
  expect(requests.map((request) => rounds.take(request))).toEqual([
    undefined,
    undefined,
    undefined,
    'first',
    undefined,
  ]);
});
