import type { Refuser } from './flaw.ts';

/** Where each client's limits were read, in December 2026. */
const SOURCES = {
  openaiName: { client: 'openai', source: 'FunctionDefinition in the openai package 6.49' },
  openaiCount: { client: 'openai', source: "the assistants' tools in the openai package 6.49" },
  openaiStrict: { client: 'openai', source: 'strict mode, by lib/transform.ts in the openai package 6.49' },
  anthropicApi: { client: 'anthropic', source: "the API's errors, by users' reports" },
  anthropicDialect: { client: 'anthropic', source: 'toolSchemaNormalizer.ts in microsoft/vscode-copilot-chat' },
  claudeCode: { client: 'anthropic', source: "Claude Code, by users' reports" },
  geminiFunction: { client: 'gemini', source: 'FunctionDeclaration in @google/genai 2.32' },
  geminiCount: { client: 'gemini', source: 'Tool in @google/genai 2.32' },
  geminiSchema: { client: 'gemini', source: 'Schema, the type of "parameters", in @google/genai 2.32' },
  cursor: { client: 'cursor', source: "users' reports" },
  vscodeSchema: { client: 'vscode', source: 'toolSchemaNormalizer.ts in microsoft/vscode-copilot-chat' },
  vscodeCount: { client: 'vscode', source: "its error, by users' reports" },
} satisfies Record<string, Refuser>;

export type LimitSource = keyof typeof SOURCES;

export function refusedBy(...sources: LimitSource[]): Refuser[] {
  return sources.map((name) => SOURCES[name]);
}
