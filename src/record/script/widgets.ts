import { type Json, listField, stringField } from '../../base/json/json.ts';
import { widgetOf } from '../../protocol/widget.ts';
import type { Script, ScriptStep } from './script.ts';

/** Which MCP App widgets a script still has to read. A host reads a tool's widget, so a replay needs it too. */
export class Widgets {
  readonly #wanted: boolean;
  readonly #read: Set<string | undefined>;
  #tools: Json[];

  constructor({ widgets = true, steps }: Script, tools: Json[] = []) {
    this.#wanted = widgets;
    this.#read = new Set(steps.map(({ read }) => read));
    this.#tools = tools;
  }

  /** The widget to read after a step: that of its tool, once, unless a step of the script reads it. */
  after({ list, call }: ScriptStep, result: Json): string | undefined {
    if (list === 'tools') this.#tools = listField(result, 'tools');
    if (call === undefined || !this.#wanted) return undefined;
    const uri = widgetOf(this.#tools.find((tool) => stringField(tool, 'name') === call));
    if (uri === undefined || this.#read.has(uri)) return undefined;
    this.#read.add(uri);
    return uri;
  }
}
