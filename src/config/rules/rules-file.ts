import { existsSync } from 'node:fs';
import { type Location, McprecError } from '../../base/error.ts';
import { jsonc } from '../../base/files/jsonc.ts';
import { locate, parseJsonFile } from '../../base/files/read-json.ts';
import { readText } from '../../base/files/read-text.ts';
import { replaceFile } from '../../base/files/replace-file.ts';
import { isObject, type Json, listField, stringifyJson } from '../../base/json/json.ts';
import { mistakes } from '../check.ts';
import { errorIn } from '../config-file.ts';
import { REQUEST_RULE_SCHEMA, RULE_SCHEMA } from '../rule.ts';
import type { Schema } from '../schema.ts';
import { compileRequestRule, compileRule, type IgnoreRule, type Rule } from './rules.ts';

const RULES_VERSION = 1;

/** Published as schemas/rules.schema.json. */
export const RULES_FILE_SCHEMA: Schema = {
  description: 'What may vary in the cassette of the same name.',
  type: 'object',
  additionalProperties: false,
  properties: {
    $schema: { type: 'string' },
    version: { description: 'The version of this format.', type: 'integer', minimum: 1, default: RULES_VERSION },
    rules: { description: 'What `mcprec verify` lets vary in the answers.', type: 'array', items: RULE_SCHEMA },
    requests: {
      description: 'What `mcprec replay` lets vary in the requests.',
      type: 'array',
      items: REQUEST_RULE_SCHEMA,
    },
  },
};

/** `NAME.rules.json` for `NAME.mcp.jsonl`. */
export function rulesFileOf(cassette: string): string {
  return `${cassette.replace(/(\.mcp)?\.jsonl$/, '')}.rules.json`;
}

/** One of the lists in the file beside a cassette; empty if it has no such file. */
function readList<Source>(
  cassette: string,
  key: string,
  compile: (source: Source, location: Location) => Rule,
): Rule[] {
  const file = rulesFileOf(cassette);
  if (!existsSync(file)) return [];
  const text = readText(file);
  const root = parseJsonFile(text, file);
  if (!isObject(root)) {
    const problem = 'a rules file must be an object with a list of "rules" or of "requests"';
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
  return listField(root, key).map((rule, index) => {
    const offset = (tree && findNodeAtLocation(tree, [key, index])?.offset) ?? 0;
    return compile(rule as Source, { file, line: locate(file, text, offset).line });
  });
}

/** The rules for a cassette's answers. */
export const readRules = (cassette: string): Rule[] => readList(cassette, 'rules', compileRule);

/** The rules for the requests that a cassette is to answer. */
export const readRequestRules = (cassette: string): Rule[] => readList(cassette, 'requests', compileRequestRule);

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
