import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { keepComment } from '../../../src/cli/action/comment.ts';
import { BOT, mockGitHub, TOKEN } from './mock-github.ts';

const options = { key: '', token: TOKEN };
const reader = { login: 'reader', type: 'User' };

test('writes one comment for each key, and then keeps it up to date', async () => {
  const { comments, env } = await mockGitHub();
  await keepComment(['first\n'], options, env);
  await keepComment(['other\n'], { ...options, key: 'node 22 -->' }, env);
  await keepComment(['second\n', 'third\n'], options, env);
  const foot = '<sub>For abc1234, from [this run](https://github.example/o/r/actions/runs/42).</sub>';
  expect(comments.map(({ body }) => body)).toEqual([
    `<!-- mcprec: -->\nsecond\n\nthird\n\n${foot}`,
    `<!-- mcprec:node%2022%20--%3E -->\nother\n\n${foot}`,
  ]);
});

test.each([BOT, { login: 'maintainer', type: 'User' }])(
  "finds the comment of $login on a later page, and leaves another's copy of it alone",
  async (user) => {
    const copies = Array.from({ length: 200 }, () => ({ user: reader, body: '<!-- mcprec: -->\ncopy' }));
    const { comments, env } = await mockGitHub({
      user,
      comments: [...copies, { user, body: '<!-- mcprec: -->\nold' }],
    });
    await keepComment(['new\n'], options, env);
    expect(comments.map(({ body }) => body.split('\n')[1])).toEqual([...Array(200).fill('copy'), 'new']);
  },
);

test('keeps only the heading of a report that does not fit', async () => {
  const { comments, env } = await mockGitHub();
  await keepComment([`### big\n${'x'.repeat(70_000)}\n`, '### small\nall of it\n'], options, env);
  expect(comments[0].body).toContain('### big\n\nThe job summary has this report.\n\n### small\nall of it\n');
});

test('writes nothing outside a pull request', async () => {
  const { comments, env } = await mockGitHub();
  writeFileSync(env.GITHUB_EVENT_PATH, '{"ref":"refs/heads/main"}');
  await keepComment(['news\n'], options, env);
  expect(comments).toEqual([]);
});
