import { existsSync } from 'node:fs';
import { McprecError } from '../../base/error.ts';
import { jsonc } from '../../base/files/jsonc.ts';
import { locate, parseJsonFile } from '../../base/files/read-json.ts';
import { readText } from '../../base/files/read-text.ts';
import { replaceFile } from '../../base/files/replace-file.ts';
import { isObject, type Json, stringifyJson } from '../../base/json/json.ts';
import { mistakes } from '../check.ts';
import { errorIn } from '../config-file.ts';
import { RULE_SCHEMA } from '../rule.ts';
import type { Schema } from '../schema.ts';
import { compileRule, type IgnoreRule, type Rule } from './rules.ts';

const RULES_VERSION = 1;

/** Published as schemas/rules.schema.json. */
export const RULES_FILE_SCHEMA: Schema = {
  description: 'What `mcprec verify` lets vary in the cassette of the same name.',
  type: 'object',
  additionalProperties: false,
  required: ['rules'],
  properties: {
    $schema: { type: 'string' },
    version: { description: 'The version of this format.', type: 'integer', minimum: 1, default: RULES_VERSION },
    rules: { type: 'array', items: RULE_SCHEMA },
  },
};

/** `NAME.rules.json` for `NAME.mcp.jsonl`. */
export function rulesFileOf(cassette: string): string {
  return `${cassette.replace(/(\.mcp)?\.jsonl$/, '')}.rules.json`;
}

/** The rules beside a cassette; none if it has no such file. */
export function readRules(cassette: string): Rule[] {
  const file = rulesFileOf(cassette);
  if (!existsSync(file)) return [];
  const text = readText(file);
  const root = parseJsonFile(text, file);
  if (!isObject(root)) {
    const problem = 'a rules file must be an object with a list of "rules"';
    throw new McprecError(problem, { code: 'bad-file', location: { file } });
  }
  if (typeof root.version === 'number' && root.version > RULES_VERSION) {
    const problem = `these rules have version ${root.version}, and this mcprec reads version ${RULES_VERSION}`;
    throw new McprecError(problem, { code: 'bad-file', location: { file }, hint: 'Upgrade mcprec to use them.' });
  }
  for (const mistake of mistakes(root, RULES_FILE_SCHEMA, [], { whole: 'the file' })) {
    throw errorIn({ file, text, root }, mistake);
  }
  const { findNodeAtLocation, parseTree } = jsonc();
  const tree = parseTree(text);
  return (root.rules as unknown as IgnoreRule[]).map((rule, index) => {
    const offset = (tree && findNodeAtLocation(tree, ['rules', index])?.offset) ?? 0;
    return compileRule(rule, { file, line: locate(file, text, offset).line });
  });
}

/** Adds rules to a cassette's file, a line each. What people wrote there stays, with their comments. */
export function addRules(cassette: string, rules: readonly IgnoreRule[]): void {
  const file = rulesFileOf(cassette);
  // Throws if the file has become something else since the run began.
  readRules(cassette);
  let text = existsSync(file) ? readText(file) : `{\n  "version": ${RULES_VERSION},\n  "rules": []\n}\n`;
  const { applyEdits, modify } = jsonc();
  const eol = text.includes('\r\n') ? '\r\n' : '\n';
  const formattingOptions = { eol, insertSpaces: !/^\t/m.test(text), tabSize: 2 };
  for (const rule of rules) {
    // The editor would round numbers and spread a rule over many lines, so it only makes room for one.
    const room = `\u0000${Math.random()}`;
    const line = stringifyJson(rule as unknown as Json, 1).replace(/\n */g, ' ');
    text = applyEdits(text, modify(text, ['rules', -1], room, { formattingOptions })).replace(
      JSON.stringify(room),
      () => line,
    );
  }
  replaceFile(file, text);
}
