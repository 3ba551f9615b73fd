import { findNodeAtLocation, parseTree } from 'jsonc-parser';
import { type Location, McprecError } from '../../base/error.ts';
import { locate, parseJsonFile } from '../../base/files/read-json.ts';
import { readText } from '../../base/files/read-text.ts';
import { isObject, type JsonObject } from '../../base/json/json.ts';
import type { Path } from '../../base/json/json-text.ts';
import { type Mistake, mistakes } from '../../config/check.ts';
import { type Parsed, parseYaml } from './parse-yaml.ts';
import { SCRIPT_SCHEMA } from './schema.ts';

export type ScriptStep = JsonObject & {
  call?: string;
  read?: string;
  prompt?: string;
  list?: 'tools' | 'prompts' | 'resources' | 'templates';
  request?: string;
  arguments?: JsonObject;
  params?: JsonObject;
  save?: Record<string, string>;
  fails?: boolean;
};

export interface Script {
  file: string;
  era?: string;
  capabilities?: JsonObject;
  roots?: string[];
  timeout?: string | number;
  steps: ScriptStep[];
  /** Where a value stands in the file. */
  locate(path: Path): Location;
}

const ACTIONS = ['call', 'read', 'prompt', 'list', 'request'];

function parseJsonScript(text: string, file: string): Parsed {
  const offsetOf = (path: Path): number | undefined => {
    const tree = parseTree(text);
    return tree && findNodeAtLocation(tree, [...path])?.offset;
  };
  return { value: parseJsonFile(text, file), offsetOf };
}

function* stepMistakes(steps: ScriptStep[]): Generator<Mistake> {
  for (const [index, step] of steps.entries()) {
    const path = ['steps', index];
    if (ACTIONS.filter((action) => step[action] !== undefined).length !== 1) {
      yield { path, problem: `a step needs exactly one of ${ACTIONS.join(', ')}` };
    } else if (step.arguments && step.call === undefined && step.prompt === undefined) {
      yield { path: [...path, 'arguments'], problem: 'only call and prompt take arguments', hint: 'Use params.' };
    } else if (step.params && step.list)
      yield { path: [...path, 'params'], problem: 'list takes no params', hint: 'Use request.' };
    for (const name of Object.keys(step.save ?? {}).filter((other) => !/^[\w-]+$/.test(other))) {
      yield {
        path: [...path, 'save', name],
        problem: `the name ${JSON.stringify(name)} may only have letters, digits, _ and -`,
      };
    }
  }
}

/** Reads and checks a script in YAML or JSON. */
export function readScript(file: string): Script {
  const text = readText(file).replace(/\r\n?/g, '\n');
  const { value, offsetOf } = /\.jsonc?$/i.test(file) ? parseJsonScript(text, file) : parseYaml(text, file);
  const where = (path: Path): Location => {
    const offset = offsetOf(path);
    return offset === undefined ? { file } : locate(file, text, offset);
  };
  if (!isObject(value) || Object.keys(value).length === 0) {
    throw new McprecError('a script must have a list of steps', { location: { file }, hint: 'steps:\n  - call: TOOL' });
  }
  const script = { ...(value as unknown as Script), file, locate: where };
  const [wrong] = mistakes(value, SCRIPT_SCHEMA);
  const [mistake] = wrong ? [wrong] : stepMistakes(script.steps);
  if (!mistake) return script;
  throw new McprecError(mistake.problem.replace(/^the config/, 'the script'), {
    location: where(mistake.path),
    hint: mistake.hint,
  });
}
