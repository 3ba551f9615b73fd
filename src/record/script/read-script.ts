import { findNodeAtLocation, parseTree } from 'jsonc-parser';
import { type Location, McprecError } from '../../base/error.ts';
import { refuseGitLeftovers } from '../../base/files/git-leftovers.ts';
import { locate, parseJsonFile } from '../../base/files/read-json.ts';
import { readText } from '../../base/files/read-text.ts';
import { isObject, type JsonObject } from '../../base/json/json.ts';
import type { Path } from '../../base/json/json-text.ts';
import { type Mistake, mistakes } from '../../config/check.ts';
import { expectMistakes } from './expect.ts';
import { type Parsed, parseYaml } from './parse-yaml.ts';
import { saveMistakes } from './save.ts';
import { SCRIPT_SCHEMA } from './schema.ts';
import type { Script, ScriptStep } from './script.ts';

const ACTIONS = ['call', 'read', 'prompt', 'list', 'request'];

function parseJsonScript(text: string, file: string): Parsed {
  const offsetOf = (path: Path): number | undefined => {
    const tree = parseTree(text);
    return tree && findNodeAtLocation(tree, [...path])?.offset;
  };
  return { value: parseJsonFile(text, file), offsetOf };
}

function* stepMistakes(step: ScriptStep, path: Path): Generator<Mistake> {
  if (ACTIONS.filter((action) => step[action] !== undefined).length !== 1) {
    yield { path, problem: `a step needs exactly one of ${ACTIONS.join(', ')}` };
  }
  if (step.arguments && step.call === undefined && step.prompt === undefined) {
    yield { path: [...path, 'arguments'], problem: 'only call and prompt take arguments', hint: 'Use params.' };
  }
  if (step.params && step.list)
    yield { path: [...path, 'params'], problem: 'list takes no params', hint: 'Use request.' };
  if (step.expect !== undefined && step.request?.startsWith('notifications/')) {
    yield { path: [...path, 'expect'], problem: 'a notification has no result to expect anything of' };
  }
  yield* saveMistakes(step, path);
  yield* expectMistakes(step, path);
}

function* scriptMistakes(value: JsonObject, { steps }: Script): Generator<Mistake> {
  // Only the first is ever taken, so the steps are not looked at until they have the right shape.
  yield* mistakes(value, SCRIPT_SCHEMA, [], { whole: 'the script' });
  for (const [index, step] of steps.entries()) yield* stepMistakes(step, ['steps', index]);
}

export const isJsonScript = (file: string): boolean => /\.jsonc?$/i.test(file);

/** Reads and checks a script in YAML or JSON. */
export function readScript(file: string): Script {
  return parseScript(readText(file), file);
}

/** With `mayBeEmpty`, the list of steps may still wait for its first. */
export function parseScript(source: string, file: string, { mayBeEmpty = false } = {}): Script {
  const text = source.replace(/\r\n?/g, '\n');
  refuseGitLeftovers(text, file);
  const { value, offsetOf } = isJsonScript(file) ? parseJsonScript(text, file) : parseYaml(text, file);
  const where = (path: Path): Location => {
    const offset = offsetOf(path);
    return offset === undefined ? { file } : locate(file, text, offset);
  };
  if (!isObject(value) || Object.keys(value).length === 0) {
    throw new McprecError('a script must have a list of steps', {
      code: 'bad-file',
      location: { file },
      hint: 'steps:\n  - call: TOOL',
    });
  }
  const script = { ...(value as unknown as Script), file, locate: where };
  const hasNoStep = value.steps === null || (Array.isArray(value.steps) && value.steps.length === 0);
  if (mayBeEmpty && hasNoStep) return { ...script, steps: [] };
  const [mistake] = scriptMistakes(value, script);
  if (!mistake) return script;
  const { problem, path, hint } = mistake;
  throw new McprecError(problem, { code: 'bad-file', location: where(path), hint });
}
