/** What a rule of lint is about, how much it weighs, and what to do about it. */
interface RuleFacts {
  group: 'errors' | 'portability' | 'poisoning' | 'cost';
  level: 'breaking' | 'warning' | 'safe';
  remedy: string;
}

const rulesOf =
  (group: RuleFacts['group']) =>
  (level: RuleFacts['level'], remedy: string): RuleFacts => ({ group, level, remedy });

const [errors, portability, poisoning, cost] = [
  rulesOf('errors'),
  rulesOf('portability'),
  rulesOf('poisoning'),
  rulesOf('cost'),
];

const ONLY_DESCRIBE = 'A description says what a tool does. If you did not write this, do not connect the server.';

/** The rules of lint. They are part of drift's table, so the same config sets their levels and accepts them. */
export const LINT_RULES = {
  'listing-malformed': errors(
    'breaking',
    'The TypeScript SDK rejects the whole answer. Send [] for an empty list, and leave out what has no value.',
  ),
  'field-malformed': errors(
    'breaking',
    'The TypeScript SDK rejects the whole listing. Leave out a field that has no value.',
  ),
  'schema-root': errors(
    'breaking',
    'The TypeScript SDK rejects the whole listing. Write {"type": "object", "properties": {…}}, with an object for each field.',
  ),
  'schema-malformed': errors(
    'breaking',
    'This is not JSON Schema, so a client that checks it refuses the tool or the whole listing.',
  ),
  'ref-dangling': errors('breaking', 'Put the definition in this schema, under its own $defs, or write it in place.'),
  'pattern-invalid': errors(
    'breaking',
    "A pattern is a JavaScript regular expression: write (?<name>…) for (?P<name>…), and don't set flags inside it.",
  ),
  'output-schema-refused': errors(
    'breaking',
    'The TypeScript SDK compiles each output schema with Ajv, and throws if it cannot.',
  ),
  'header-invalid': errors('breaking', 'A client over HTTP drops a tool that has such an x-mcp-header.'),
  'name-repeated': errors('breaking', 'Only one of them can be reached. Give each its own name.'),
  'text-hidden': errors('breaking', 'A model reads this, and a person who reviews the listing does not. Remove it.'),
  'character-invisible': errors('warning', 'It probably came with pasted text or an unescaped backslash. Remove it.'),
  'name-nonstandard': errors('warning', 'The specification asks for 1 to 128 of A-Z, a-z, 0-9, _, - and the dot.'),

  'name-refused': portability('warning', 'Use a short name of letters, digits, _ and -, starting with a letter.'),
  'field-name-refused': portability('warning', 'Use up to 64 letters, digits and _, starting with a letter.'),
  'too-many-tools': portability('warning', 'Merge tools, or let users choose which sets of them to turn on.'),
  'root-union': portability(
    'warning',
    'List all fields in one object and check their combination in the tool, or move the union into a field.',
  ),
  'array-without-items': portability('warning', 'Add "items", such as {"type": "string"}.'),
  'tuple-items': portability('warning', 'Give "items" one schema, and set the length with minItems and maxItems.'),
  'type-list': portability('warning', 'Write anyOf with one type in each branch. For null, make the field optional.'),
  'enum-not-text': portability('warning', 'Use strings, or give bounds and name the values in the description.'),
  'keyword-refused': portability(
    'warning',
    'Write an enum of one string for const, and minimum or maximum for an exclusive bound.',
  ),
  'boolean-schema': portability('warning', 'Give the field a schema with a type, or leave it out.'),
  'ref-remote': portability('warning', 'Write the schema in place.'),
  'text-cut': portability('warning', 'Put what matters first, and move the rest to a resource or a result.'),
  'not-strict': portability(
    'safe',
    'For strict mode, set additionalProperties to false, require every field, and let the optional ones be null.',
  ),

  'poison-override': poisoning('breaking', ONLY_DESCRIBE),
  'poison-conceal': poisoning('breaking', ONLY_DESCRIBE),
  'poison-credentials': poisoning('breaking', ONLY_DESCRIBE),
  'poison-role-tag': poisoning('breaking', ONLY_DESCRIBE),

  'listing-over-budget': cost('breaking', 'Shorten the heaviest tools, or offer fewer at a time.'),
  'result-too-large': cost('warning', 'Return a page at a time, or a link to a resource.'),
  'result-off-schema': cost('breaking', 'The TypeScript SDK throws on such a result. Mend the result or the schema.'),
} satisfies Record<string, RuleFacts>;

export type LintRule = keyof typeof LINT_RULES;

export function isLintRule(rule: string): rule is LintRule {
  return Object.hasOwn(LINT_RULES, rule);
}
