import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import { tempFolder } from '../../support/cli.ts';

export const TOKEN = 'token-of-the-job';
export const BOT = { login: 'github-actions[bot]', type: 'Bot' };

/** The comments of pull request 7 behind GitHub's REST API, and the environment of a job for it. */
export async function mockGitHub({ comments = [], user = BOT, readOnly = false } = {}) {
  const route = async (request) => {
    const { pathname, searchParams } = new URL(request.url, 'http://localhost');
    const [, edited] = /^\/api\/repos\/o\/r\/issues\/comments\/(\d+)$/.exec(pathname) ?? [];
    const denied = [403, { message: 'Resource not accessible by integration' }];
    if (request.headers.authorization !== `Bearer ${TOKEN}`) return [401, { message: 'Bad credentials' }];
    if (pathname === '/api/user') return user === BOT ? denied : [200, user];
    if (!edited && pathname !== '/api/repos/o/r/issues/7/comments') return [404, { message: 'Not Found' }];
    if (request.method === 'GET') {
      const [size, page] = [searchParams.get('per_page') ?? 30, searchParams.get('page') ?? 1];
      return [200, comments.map((comment, id) => ({ ...comment, id })).slice((page - 1) * size, page * size)];
    }
    const { body } = await json(request);
    if (readOnly) return denied;
    if (body.length > 65_536) return [422, { message: 'Body is too long' }];
    if (request.method === 'PATCH') comments[edited].body = body;
    else comments.push({ user, body });
    return [200, {}];
  };
  const server = createServer(async (request, response) => {
    const [status, body] = await route(request);
    response.writeHead(status, { connection: 'close' }).end(JSON.stringify(body));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const event = join(tempFolder(), 'event.json');
  writeFileSync(event, JSON.stringify({ pull_request: { number: 7, head: { sha: 'abc1234' } } }));
  const env = {
    GITHUB_API_URL: `http://127.0.0.1:${server.address().port}/api`,
    GITHUB_SERVER_URL: 'https://github.example',
    GITHUB_REPOSITORY: 'o/r',
    GITHUB_RUN_ID: '42',
    GITHUB_EVENT_PATH: event,
  };
  return { comments, env };
}
