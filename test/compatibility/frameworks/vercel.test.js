import { createMCPClient } from '@ai-sdk/mcp';
import { generateText, stepCountIs } from 'ai';
import { MockLanguageModelV4 } from 'ai/test';
import { serveCassette } from 'mcprec/vitest';
import { expect, test } from 'vitest';
import { query, server, steps } from './given.js';

test('Vercel AI SDK', async () => {
  const notes = await serveCassette('cassettes/vercel.mcp.jsonl', { server });
  const mcp = await createMCPClient({ transport: { type: 'http', url: notes.url } });
  const model = new MockLanguageModelV4({ doGenerate: steps('search_notes') });

  await generateText({ model, tools: await mcp.tools(), prompt: 'Find it', stopWhen: stepCountIs(2) });
  await mcp.close();

  expect(notes).toHaveCalledTool('search_notes', { query });
  if (query === 'plum') expect(JSON.stringify(model.doGenerateCalls[1].prompt)).toContain('Plum jam');
});
