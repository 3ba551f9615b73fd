import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js';
import { expect, onTestFinished } from 'vitest';
import { startDashboard } from '../../../src/inspect/dashboard/dashboard.ts';
import { CLI } from '../../support/cli.ts';
import { dashes, fixture } from '../../support/servers.ts';

export const gallery = (...args) => fixture('views-server.js', ...args);

/** A client of the API, from the address that a dashboard gives out. */
export function apiAt(url) {
  const { origin, searchParams } = new URL(url);
  const ask = (path, { headers, ...init } = {}) =>
    fetch(`${origin}/api/${path}`, {
      ...init,
      headers: { authorization: `Bearer ${searchParams.get('token')}`, ...headers },
    });
  const post = async (path, body) => {
    const response = await ask(path, { method: 'POST', body: typeof body === 'string' ? body : JSON.stringify(body) });
    return { status: response.status, ...(await response.json()) };
  };
  return { url, origin, ask, post, get: async (path) => (await ask(path)).json() };
}

/** A dashboard in this process, closed when the test ends. */
export async function dashboard(options) {
  const { url, close } = await startDashboard({ port: 0, ...options });
  onTestFinished(close);
  const api = apiAt(url);
  await expect.poll(async () => (await api.get('overview')).loading).toBe(false);
  return api;
}

/** The address that a command prints. `stderr` gives all that it has said so far. */
export async function printedUrl(stderr) {
  await expect.poll(stderr).toMatch(/dashboard at \S+\n/);
  return /dashboard at (\S+)/.exec(stderr())[1];
}

/** An SDK client whose server is being recorded by the built command. */
export async function recordedClient(flags, server = gallery()) {
  const args = [CLI, 'record', ...flags, ...dashes(server)];
  const env = { XDG_DATA_HOME: process.env.XDG_DATA_HOME };
  const transport = new StdioClientTransport({ command: process.execPath, args, env, stderr: 'pipe' });
  let stderr = '';
  transport.stderr.on('data', (chunk) => {
    stderr += chunk;
  });
  const client = new Client({ name: 'visitor', version: '3.1.0' });
  onTestFinished(() => client.close());
  await client.connect(transport);
  await client.listTools();
  const call = (name, args = {}) => client.callTool({ name, arguments: args });
  return { client, call, pid: transport.pid, stderr: () => stderr };
}
