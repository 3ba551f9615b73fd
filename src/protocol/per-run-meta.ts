import { ENVELOPE_KEYS } from './era.ts';

/** The `_meta` keys that differ from run to run without changing what is asked. */
export const PER_RUN_META: ReadonlySet<string> = new Set([
  'progressToken',
  ...ENVELOPE_KEYS,
  // W3C trace context
  'traceparent',
  'tracestate',
  'baggage',
  // Claude Code
  'claudecode/toolUseId',
  // VS Code
  'vscode.conversationId',
  'vscode.requestId',
  // Codex
  'callId',
  'threadId',
  'sessionId',
  'itemId',
  'windowId',
  'x-codex-turn-metadata',
  // Goose
  'agent-session-id',
  'agent-tool-call-request-id',
]);
