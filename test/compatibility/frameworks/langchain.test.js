import { fakeModel } from '@langchain/core/testing';
import { MCPAdapter } from '@langchain/mcp-adapters';
import { AIMessage, createAgent } from 'langchain';
import { serveCassette } from 'mcprec/vitest';
import { expect, test } from 'vitest';
import { query, server } from './given.js';

test('LangChain', async () => {
  const notes = await serveCassette('cassettes/langchain.mcp.jsonl', { server });
  const mcp = new MCPAdapter({ servers: { notes: { url: notes.url } } });
  const tools = await mcp.listTools();
  const { name } = tools.find((tool) => tool.name.endsWith('search_notes'));
  const model = fakeModel()
    .respondWithTools([{ name, args: { query } }])
    .respond(new AIMessage('Done'));

  const { messages } = await createAgent({ model, tools }).invoke({ messages: 'Find it' });
  await mcp.close();

  expect(notes).toHaveCalledTool('search_notes', { query });
  if (query === 'plum') expect(JSON.stringify(messages)).toContain('Plum jam');
});
