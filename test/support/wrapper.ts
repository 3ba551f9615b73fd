import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { word } from '../../src/base/advice.ts';
import { verify } from '../../src/check/verify/verify.ts';
import { startRecorder } from '../../src/record/recorder.ts';
import { openSession } from '../../src/transport/client/live-session.ts';
import { tempFolder } from './cli.ts';
import { fixture } from './servers.ts';
import { mockApi, privateAuthority } from './upstream.ts';

const PRELUDE = `
async function api(path, body, init = {}) {
  const method = body === undefined ? 'GET' : 'POST';
  const response = await fetch(process.env.API_URL + path, { method, body: body && JSON.stringify(body), ...init });
  if (!response.ok) throw new Error('status ' + response.status);
  return response.json();
}
`;

const parsed = (text) => (/^[[{]/.test(text) ? JSON.parse(text) : text);

/**
 * Records a server against an HTTPS mock. `source` exports its tools, and may use `api(path, body)`. `answer` gives the
 * mock's JSON for a request, and by default echoes it. `calls` are names and arguments, or functions of earlier results.
 */
export async function recordWrapper(
  source,
  calls,
  { answer = ({ url, body }) => ({ url, body }), env, ...options } = {},
) {
  const folder = tempFolder();
  const [file, module] = [join(folder, 'wrapper.mcp.jsonl'), join(folder, 'tools.mjs')];
  const authority = privateAuthority();
  const api = await mockApi((_request, response) => {
    const request = api.seen.at(-1);
    const json = answer({ ...request, body: parsed(request.body) }, response);
    if (json !== undefined) response.setHeader('content-type', 'application/json').end(JSON.stringify(json));
  }, authority);
  const { command, args } = fixture('module-server.js');
  const server = { command, args: [...args, module], env: { API_URL: api.url } };
  const live = { ...server, env: { ...server.env, NODE_EXTRA_CA_CERTS: authority.file, ...env } };
  writeFileSync(module, PRELUDE + source);

  const recorder = await startRecorder(live, { output: file, upstream: true, warn() {}, ...options });
  const session = await openSession(await recorder.connect(), { era: 'legacy' });
  await session.request('tools/list');
  const results = [];
  for (const call of calls) {
    const [name, given = {}] = typeof call === 'function' ? call(results) : [call].flat();
    const { body } = await session.request('tools/call', { name, arguments: given });
    results.push(parsed(body.result.content[0].text));
  }
  await session.client.close();
  await recorder.close();
  api.seen.length = 0;

  const warnings = [];
  const warn = (message) => warnings.push(word(message));
  return {
    file,
    api,
    server,
    live,
    results,
    warnings,
    warn,
    text: () => readFileSync(file, 'utf8'),
    /** Changes the recorded source. */
    change(from, to) {
      if (!source.includes(from)) throw new Error(`the server has no ${from}`);
      writeFileSync(module, PRELUDE + source.replace(from, to));
    },
    /** Verifies without the recording's variables. `found` has a line for each finding. */
    async verify(asked = {}, target = server) {
      const report = await verify(file, target, { warn, ...asked });
      const findings = report.checks.flatMap((check) => check.findings.map((finding) => ({ check, finding })));
      const lineOf = ({ check, finding: { level, rule, differences = [] } }) =>
        [level, rule, check.name.split(' ')[1], ...differences.map(({ path }) => `/${path.join('/')}`)]
          .join(' ')
          .trim();
      return { ...report, found: findings.map(lineOf), messages: findings.map(({ finding }) => finding.message) };
    },
  };
}
