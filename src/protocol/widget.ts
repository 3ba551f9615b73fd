import { type Json, stringField } from '../base/json/json.ts';

/** Where a tool's `_meta` names its widget: by MCP Apps, by that extension's first draft, and by OpenAI's Apps SDK. */
export const WIDGET_PATHS = [['ui', 'resourceUri'], ['ui/resourceUri'], ['openai/outputTemplate']];

/** The URI of the resource that a host shows for a tool's calls. */
export function widgetOf(tool: Json | undefined): string | undefined {
  return WIDGET_PATHS.map((keys) => stringField(tool, '_meta', ...keys)).find((uri) => uri !== undefined);
}
