import { expect, test } from 'vitest';
import { verify } from '../../../src/api/verify.ts';
import { client, handshake, notification, result, server, toolCall, writeCassette } from '../../support/cassette.ts';
import { calls, cassetteOf, fakeServer, rulesBroken, text, uuid } from './support.ts';

test('an answer that is just as recorded still fails if a learned handle in it has a new value', async () => {
  const file = cassetteOf(['make', {}, { id: uuid(1) }], ['last', {}, { id: uuid(1) }]);
  const live = fakeServer({ make: { id: uuid(2) }, last: { id: uuid(1) } });
  const report = await verify(file, live, { ignore: [{ name: 'make', path: '/id', varies: 'handle' }] });
  expect(rulesBroken(report)).toEqual(['handle-inconsistent']);
});

test('a progress token is not taken for a cursor with the same value', async () => {
  const file = writeCassette([
    ...handshake(),
    ...calls(['page', {}, { nextCursor: '6' }]),
    client(toolCall(1, 'work', {}, { _meta: { progressToken: 6 } })),
    server(result(1, text('done'))),
  ]);
  const live = fakeServer({ page: { nextCursor: '4' }, work: text('done') });
  await verify(file, live);
  expect(live.calls()[1]._meta).toEqual({ progressToken: 6 });
});

test('an announcement at start-up may be lost, but not changed', async () => {
  const changed = 'notifications/tools/list_changed';
  const file = writeCassette([...handshake(), server(notification(changed)), ...calls(['tool', {}, text('ok')])]);
  const announcing = (params) =>
    fakeServer({ 'notifications/initialized': (_, { notify }) => notify(changed, params), tool: text('ok') });
  expect(rulesBroken(await verify(file, announcing(undefined)))).toEqual([]);
  expect(rulesBroken(await verify(file, announcing({ extra: 1 })))).toEqual(['notification-changed']);
});

test('of several announcements at start-up, each that comes must be the same', async () => {
  const changed = 'notifications/tools/list_changed';
  const announced = [server(notification(changed)), server(notification(changed))];
  const file = writeCassette([...handshake(), ...announced, ...calls(['tool', {}, text('ok')])]);
  const announce = (_, { notify }) => {
    notify(changed);
    notify(changed, { extra: 1 });
  };
  const live = fakeServer({ 'notifications/initialized': announce, tool: text('ok') });
  expect(rulesBroken(await verify(file, live))).toEqual(['notification-changed']);
});
