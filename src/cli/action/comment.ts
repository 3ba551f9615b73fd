import { McprecError, reasonOf } from '../../base/error.ts';
import { readJsonFile } from '../../base/files/read-json.ts';
import { field, type Json, stringField, tryParseJson } from '../../base/json/json.ts';

const MAX_LENGTH = 65_536;
const PAGE_SIZE = 100;
const TIMEOUT_MS = 30_000;

type GitHubApi = (method: string, path: string, body?: { body: string }) => Promise<Json | undefined>;

function apiFor(root: string, token: string): GitHubApi {
  return async (method, path, body) => {
    const response = await fetch(root + path, {
      method,
      headers: {
        accept: 'application/vnd.github+json',
        authorization: `Bearer ${token}`,
        'content-type': 'application/json',
        'user-agent': 'mcprec',
      },
      body: body && JSON.stringify(body),
      signal: AbortSignal.timeout(TIMEOUT_MS),
    }).catch((error: Error) => {
      throw new McprecError(`cannot reach ${root}: ${reasonOf(error.cause ?? error)}`, { code: 'unreachable' });
    });
    const answer = tryParseJson(await response.text());
    if (response.ok) return answer;
    const denied = response.status === 403 || response.status === 404;
    throw new McprecError(`GitHub answered ${response.status}: ${stringField(answer, 'message') ?? 'no reason'}`, {
      code: 'server-failed',
      hint: denied ? 'The job needs "pull-requests: write", which a pull request from a fork never gets.' : undefined,
    });
  };
}

/** The id of the comment that starts with `marker`. Anyone can post the marker, so the author must be ours too. */
async function findComment(api: GitHubApi, comments: string, marker: string): Promise<Json | undefined> {
  // A job's own token is refused here, and its comments are a bot's.
  const login = stringField(await api('GET', '/user').catch(() => undefined), 'login');
  const isOurs = (comment: Json): boolean =>
    stringField(comment, 'body')?.startsWith(marker) === true &&
    (login ? field(comment, 'user', 'login') === login : field(comment, 'user', 'type') === 'Bot');
  for (let page = 1; ; page++) {
    const listed = await api('GET', `${comments}?per_page=${PAGE_SIZE}&page=${page}`);
    const found = Array.isArray(listed) ? listed.find(isOurs) : undefined;
    if (found || !Array.isArray(listed) || listed.length < PAGE_SIZE) return field(found, 'id');
  }
}

/** The sections between a head and a foot. One that doesn't fit keeps its heading: a cut could land in a code block. */
function fitted(head: string, sections: string[], foot: string): string {
  const short = (section: string): string => `${section.split('\n')[0]}\n\nThe job summary has this report.\n`;
  const body = (parts: string[]): string => [head, ...parts, foot].join('\n');
  const parts = sections.map(short);
  for (const [index, section] of sections.entries()) {
    if (body(parts.with(index, section)).length <= MAX_LENGTH) parts[index] = section;
  }
  return body(parts);
}

/** Writes Markdown sections as the job's one comment on its pull request. Outside a pull request it does nothing. */
export async function keepComment(
  sections: string[],
  { key, token }: { key: string; token: string },
  env: NodeJS.ProcessEnv,
): Promise<void> {
  const pull = env.GITHUB_EVENT_PATH ? field(readJsonFile(env.GITHUB_EVENT_PATH), 'pull_request') : undefined;
  const number = field(pull, 'number');
  if (typeof number !== 'number') return;
  const { GITHUB_API_URL: root, GITHUB_SERVER_URL: site, GITHUB_REPOSITORY: repository, GITHUB_RUN_ID: run } = env;
  if (!root || !token)
    throw new McprecError(`${root ? 'the input github-token' : 'GITHUB_API_URL'} is empty`, {
      code: 'missing-requirement',
    });
  const marker = `<!-- mcprec:${encodeURIComponent(key)} -->`;
  const commit = stringField(pull, 'head', 'sha') ?? env.GITHUB_SHA;
  const foot = `<sub>For ${commit}, from [this run](${site}/${repository}/actions/runs/${run}).</sub>`;
  const body = { body: fitted(marker, sections, foot) };
  const api = apiFor(root, token);
  const issues = `/repos/${repository}/issues`;
  const id = await findComment(api, `${issues}/${number}/comments`, marker);
  if (id === undefined) await api('POST', `${issues}/${number}/comments`, body);
  else await api('PATCH', `${issues}/comments/${id}`, body);
}
