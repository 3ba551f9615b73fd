// What the four tests share. scripts/check-package.mjs runs them to record, to replay without the server, and to miss.
export const server = { command: 'node', args: ['notes-server.js'] };

/** What the mock model searches for. With another word a test checks no answer, so only the miss can fail it. */
export const query = process.env.QUERY ?? 'plum';

const usage = { inputTokens: { total: 1 }, outputTokens: { total: 1 } };
const step = (part, unified) => ({ content: [part], finishReason: { unified }, usage, warnings: [] });

/** The replies of the AI SDK's mock model: a search, and then an answer. */
export const steps = (toolName) => [
  step({ type: 'tool-call', toolCallId: '1', toolName, input: JSON.stringify({ query }) }, 'tool-calls'),
  step({ type: 'text', text: 'Done' }, 'stop'),
];
