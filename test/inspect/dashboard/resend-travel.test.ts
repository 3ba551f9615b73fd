import { expect, test } from 'vitest';
import { checkout, LAPTOP } from '../../cassette/machine/support.ts';
import { calls, fakeServer, text } from '../../check/verify/support.ts';
import { dashboard } from './support.ts';

test("a resend goes to this checkout, and the answer's path is no difference", async () => {
  const path = `${LAPTOP.projects[0].path}/a.txt`;
  const { file, project } = checkout(LAPTOP, calls(['read', { path }, text(`Read ${path}`)]));
  const live = fakeServer({ read: (args) => text(`Read ${args.path}`) });
  const { get, post } = await dashboard({ paths: [file], target: live });
  const { id } = (await get('calls')).items.find(({ name }) => name === 'read');
  const sent = await post('target/send', {
    method: 'tools/call',
    params: { name: 'read', arguments: { path } },
    compareWith: id,
  });
  expect(live.calls()[0].arguments.path).toBe(`${project}/a.txt`);
  expect(sent.differences).toEqual([]);
});
