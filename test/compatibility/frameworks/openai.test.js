import { Agent, MCPServerStdio, run } from '@openai/agents';
import { assistantMessage, functionCall, ScriptedModel } from '@openai/agents/testing';
import { serveCassette } from 'mcprec/vitest';
import { expect, test } from 'vitest';
import { query, server } from './given.js';

test('OpenAI Agents', async () => {
  const notes = await serveCassette('cassettes/openai.mcp.jsonl', { server });
  const mcp = new MCPServerStdio({ command: notes.command, args: notes.args, clientSessionTimeoutSeconds: 60 });
  await mcp.connect();
  const model = new ScriptedModel([
    [functionCall('search_notes', { query }, { callId: '1' })],
    [assistantMessage('Done')],
  ]);

  const { history } = await run(new Agent({ name: 'agent', model, mcpServers: [mcp] }), 'Find it');
  await mcp.close();

  expect(notes).toHaveCalledTool('search_notes', { query });
  if (query === 'plum') expect(JSON.stringify(history)).toContain('Plum jam');
});
