// What is valid by the specification, and yet refused by some client or model provider.
import { type JsonObject, listField, objectField } from '../../base/json/json.ts';
import { count, formatCount } from '../../base/text/words.ts';
import { briefly, type Flaw } from './flaw.ts';
import type { LintRule } from './rules.ts';
import { type LimitSource, refusedBy } from './sources.ts';
import { pathOf, type Subschema } from './walk.ts';

type ByClient<Limit> = [source: LimitSource, limit: Limit][];

/** Reports on Anthropic give 64 and 128 as the longest name, so only what both refuse counts. */
const TOOL_NAMES: ByClient<RegExp> = [
  ['openaiName', /^[\w-]{1,64}$/],
  ['anthropicApi', /^[\w-]{1,128}$/],
  ['geminiFunction', /^[A-Za-z_][\w.:-]{0,127}$/],
];
const FIELD_NAMES: ByClient<RegExp> = [
  ['anthropicApi', /^[\w.-]{1,64}$/],
  ['geminiFunction', /^[A-Za-z_]\w{0,63}$/],
];
const TOOL_COUNTS: ByClient<number> = [
  ['openaiCount', 128],
  ['geminiCount', 512],
  ['cursor', 80],
  ['vscodeCount', 128],
];
const CURSOR_NAME_LENGTH = 60;
const CLAUDE_CODE_TEXT_LENGTH = 2048;

/** A flaw, if any source refuses the thing. */
function refused(rule: LintRule, path: string[], message: string, sources: LimitSource[]): Flaw[] {
  return sources.length > 0 ? [{ rule, path, message, refusers: refusedBy(...sources) }] : [];
}

const refusing = (limits: ByClient<RegExp>, name: string): LimitSource[] =>
  limits.filter(([, pattern]) => !pattern.test(name)).map(([source]) => source);

/** Cursor counts the name that a user gives the server. The server's own is the best guess at that. */
export function toolNameLimits(name: string, serverName: string): Flaw[] {
  const isTooLong = serverName.length + name.length > CURSOR_NAME_LENGTH;
  const together = `the name and the server's, ${briefly(serverName)}, are over ${CURSOR_NAME_LENGTH} characters`;
  return [
    ...refused(
      'name-refused',
      ['name'],
      'the name has other characters, or more, than allowed',
      refusing(TOOL_NAMES, name),
    ),
    ...refused('name-refused', ['name'], together, isTooLong ? ['cursor'] : []),
  ];
}

export function toolCountLimits(amount: number): Flaw[] {
  return TOOL_COUNTS.filter(([, limit]) => amount > limit).flatMap(([source, limit]) =>
    refused('too-many-tools', ['tools'], `${count(amount, 'tool')} are more than ${limit}`, [source]),
  );
}

export function textLimits(field: string, text: unknown): Flaw[] {
  if (typeof text !== 'string' || text.length <= CLAUDE_CODE_TEXT_LENGTH) return [];
  const message = `"${field}" is cut after ${formatCount(CLAUDE_CODE_TEXT_LENGTH)} characters`;
  return [
    {
      rule: 'text-cut',
      path: [field],
      message,
      detail: `it has ${formatCount(text.length)}`,
      refusers: refusedBy('claudeCode'),
    },
  ];
}

function rootLimits({ schema, trail }: Subschema): Flaw[] {
  const unions = ['anyOf', 'oneOf', 'allOf'].filter((keyword) => schema[keyword] !== undefined);
  const names = Object.keys(objectField(schema, 'properties') ?? {});
  return [
    ...unions.flatMap((keyword) => {
      const sources: LimitSource[] = keyword === 'anyOf' ? ['openaiStrict', 'anthropicApi'] : ['anthropicApi'];
      return refused('root-union', pathOf(trail, keyword), `the root has ${keyword}`, sources);
    }),
    ...names.flatMap((name) => {
      const message = "a field's name has other characters, or more, than allowed";
      return refused('field-name-refused', pathOf(trail, 'properties', name), message, refusing(FIELD_NAMES, name));
    }),
  ];
}

function formLimits({ schema, trail }: Subschema): Flaw[] {
  const flaws: Flaw[] = [];
  const add = (rule: LintRule, steps: string[], message: string, ...sources: LimitSource[]): void => {
    flaws.push(...refused(rule, pathOf(trail, ...steps), message, sources));
  };
  if (schema.type === 'array' && !schema.items) {
    add('array-without-items', [], 'an array has no "items"', 'openaiStrict', 'vscodeSchema');
  }
  if (Array.isArray(schema.items)) {
    add('tuple-items', ['items'], '"items" is a list', 'openaiStrict', 'anthropicDialect', 'geminiSchema');
  }
  if (Array.isArray(schema.type)) add('type-list', ['type'], '"type" is a list', 'geminiSchema');
  if (listField(schema, 'enum').some((value) => typeof value !== 'string')) {
    add('enum-not-text', ['enum'], 'an enum has a value that is no string', 'geminiSchema');
  }
  for (const keyword of ['const', 'exclusiveMinimum', 'exclusiveMaximum']) {
    if (schema[keyword] !== undefined) add('keyword-refused', [keyword], `the schema uses ${keyword}`, 'geminiSchema');
  }
  for (const [name, child] of Object.entries(objectField(schema, 'properties') ?? {})) {
    if (typeof child !== 'boolean') continue;
    add('boolean-schema', ['properties', name], "a field's schema is true or false", 'geminiSchema');
  }
  return flaws;
}

function isStrict(schema: JsonObject): boolean {
  if (schema.type !== 'object') return true;
  const required = new Set(listField(schema, 'required'));
  const names = Object.keys(objectField(schema, 'properties') ?? {});
  return schema.additionalProperties === false && names.every((name) => required.has(name));
}

/** One for a whole tool, since a schema that was not written for strict mode misses it everywhere. */
function strictLimits(subschemas: readonly Subschema[]): Flaw[] {
  if (subschemas.every(({ schema }) => isStrict(schema))) return [];
  return refused('not-strict', ['inputSchema'], 'an object is open, or has an optional field', ['openaiStrict']);
}

/** Only the input schema goes to a model's provider. */
export function inputLimits(subschemas: readonly Subschema[]): Flaw[] {
  return [...rootLimits(subschemas[0] as Subschema), ...subschemas.flatMap(formLimits), ...strictLimits(subschemas)];
}
