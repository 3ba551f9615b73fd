import { Agent } from '@mastra/core/agent';
import { MCPClient } from '@mastra/mcp';
import { MockLanguageModelV4 } from 'ai/test';
import { serveCassette } from 'mcprec/vitest';
import { expect, test } from 'vitest';
import { query, server, steps } from './given.js';

test('Mastra', async () => {
  const notes = await serveCassette('cassettes/mastra.mcp.jsonl', { server });
  const mcp = new MCPClient({ servers: { notes: { command: notes.command, args: notes.args } } });
  const model = new MockLanguageModelV4({ doGenerate: steps('notes_search_notes') });
  const agent = new Agent({ id: 'agent', name: 'agent', instructions: 'Search.', model, tools: await mcp.listTools() });

  await agent.generate('Find it');
  await mcp.disconnect();

  expect(notes).toHaveCalledTool('search_notes', { query });
  if (query === 'plum') expect(JSON.stringify(model.doGenerateCalls[1].prompt)).toContain('Plum jam');
});
