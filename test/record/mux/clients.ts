import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Client as ClientV2 } from '@modelcontextprotocol/client';
import { StdioClientTransport as StdioV2 } from '@modelcontextprotocol/client/stdio';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js';
import { onTestFinished } from 'vitest';
import { CLI, tempFolder } from '../../support/cli.ts';

/** The command that serves `mcpServers` through the mux, in a folder of its own. */
export function muxCommand(mcpServers, ...flags) {
  const cwd = tempFolder();
  writeFileSync(join(cwd, 'mcprec.config.json'), JSON.stringify({ mcpServers }));
  const env = { XDG_DATA_HOME: process.env.XDG_DATA_HOME };
  return { command: process.execPath, args: [CLI, 'mux', '--wait', '2m', ...flags], cwd, env, stderr: 'ignore' };
}

/** An SDK client that answers sampling, elicitation and roots, and notes each notification in `heard`. */
export async function sdkClient(kind, server, roots = []) {
  const capabilities = { sampling: {}, elicitation: { form: {} }, roots: { listChanged: true } };
  const info = { name: `test-${kind}`, version: '1' };
  const mode = { auto: 'auto', pinned: { pin: '2026-07-28' } }[kind];
  const client =
    kind === 'v1'
      ? new Client(info, { capabilities })
      : new ClientV2(info, { capabilities, versionNegotiation: { mode } });
  const answers = {
    'sampling/createMessage': { role: 'assistant', model: 'test', content: { type: 'text', text: 'sampled text' } },
    'elicitation/create': { action: 'accept', content: { name: 'Ada', confirm: true } },
    'roots/list': { roots },
  };
  if (kind === 'v1') client.fallbackRequestHandler = async ({ method }) => answers[method];
  else for (const [method, answer] of Object.entries(answers)) client.setRequestHandler(method, () => answer);
  const heard = [];
  client.fallbackNotificationHandler = async (notification) => void heard.push(notification);
  onTestFinished(() => client.close());
  await client.connect(kind === 'v1' ? new StdioClientTransport(server) : new StdioV2(server));
  const call = async (name, args = {}, options = undefined) => {
    const rest = kind === 'v1' ? [undefined, options] : [options];
    const { content } = await client.callTool({ name, arguments: args }, ...rest);
    return content.map(({ text, uri }) => text ?? uri).join('\n');
  };
  return { client, call, heard };
}
