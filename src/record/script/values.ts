import { McprecError } from '../../base/error.ts';
import { isObject, type Json, stringifyJson, tryParseJson } from '../../base/json/json.ts';
import type { Path } from '../../base/json/json-text.ts';
import { parsePointer } from '../../base/json/pointer.ts';
import { didYouMean } from '../../base/text/closest.ts';
import type { Script } from './read-script.ts';

const REFERENCE = /\$(\$?)\{((?:env:)?[\w-]+)\}/g;

/** The value at `pointer`, which may go on into JSON that a string holds, as in `/content/0/text/id`. */
export function pick(value: Json | undefined, pointer: string): Json | undefined {
  return (parsePointer(pointer) ?? []).reduce((node, step) => {
    const container = typeof node === 'string' ? tryParseJson(node) : node;
    if (Array.isArray(container)) return /^\d+$/.test(step) ? container[Number(step)] : undefined;
    return isObject(container) && Object.hasOwn(container, step) ? container[step] : undefined;
  }, value);
}

/** The values that steps hand on to later ones. */
export class SavedValues {
  readonly saved = new Map<string, Json>();
  readonly #script: Script;

  constructor(script: Script) {
    this.#script = script;
  }

  /** `value`, found at `path` in the script, with each `${NAME}` filled in. One that is a whole string keeps its type. */
  fill(value: Json, path: Path): Json {
    if (Array.isArray(value)) return value.map((item, index) => this.fill(item, [...path, index]));
    if (isObject(value)) {
      return Object.fromEntries(
        Object.entries(value).map(([key, child]) => [key, this.fill(child ?? null, [...path, key])]),
      );
    }
    if (typeof value !== 'string') return value;
    const [first] = value.matchAll(REFERENCE);
    if (first?.[0] === value && !first[1]) return this.#lookUp(first[2] as string, path);
    return value.replace(REFERENCE, (whole, escaped: string, name: string) => {
      const found = escaped ? whole.slice(1) : this.#lookUp(name, path);
      return typeof found === 'string' ? found : stringifyJson(found);
    });
  }

  #lookUp(name: string, path: Path): Json {
    const variable = name.startsWith('env:') ? name.slice('env:'.length) : undefined;
    const value = variable === undefined ? this.saved.get(name) : process.env[variable];
    if (value !== undefined) return value;
    const location = this.#script.locate(path);
    if (variable !== undefined) throw new McprecError(`the environment variable ${variable} is not set`, { location });
    const hint =
      didYouMean(name, this.saved.keys()) ??
      `Write \${env:${name}} for an environment variable, or $\${${name}} for the text.`;
    throw new McprecError(`no earlier step saves ${name}`, { location, hint });
  }
}

/** Finds a name that would be missing, before anything is sent. */
export function checkReferences(script: Script): void {
  const values = new SavedValues(script);
  for (const [index, step] of script.steps.entries()) {
    values.fill(step, ['steps', index]);
    for (const name of Object.keys(step.save ?? {})) values.saved.set(name, '');
  }
}
