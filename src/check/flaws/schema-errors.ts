// What makes a tool's schema break the specification or the official SDK.
import { compilePattern } from '../../base/compare/schema-pattern.ts';
import { reasonOf } from '../../base/error.ts';
import { type JsonObject, objectField } from '../../base/json/json.ts';
import { briefly, type Flaw } from './flaw.ts';
import { keywordFlaws } from './keywords.ts';
import { referenceFlaws } from './references.ts';
import { compileFlaws } from './sdk-compile.ts';
import { pathOf, type Subschema, subschemasOf } from './walk.ts';

const HEADER = 'x-mcp-header';
const HEADER_NAME = /^[\w!#$%&'*+.^`|~-]+$/;
const HEADER_TYPES: unknown[] = ['string', 'integer', 'boolean'];

/** The modern era lets an output be any value, and a field's schema be true or false. */
function rootFlaws({ schema, trail }: Subschema, isInput: boolean, isModern: boolean): Flaw[] {
  const flaws: Flaw[] = [];
  if (schema.type !== 'object' && (isInput || !isModern)) {
    const message = `the root's "type" is ${briefly(schema.type)}, and must be "object"`;
    flaws.push({ rule: 'schema-root', path: pathOf(trail, 'type'), message });
  }
  for (const [name, child] of Object.entries(objectField(schema, 'properties') ?? {})) {
    if (isModern || typeof child !== 'boolean') continue;
    const message = `the schema of a top-level field is ${child}, and must be an object`;
    flaws.push({ rule: 'schema-root', path: pathOf(trail, 'properties', name), message });
  }
  return flaws;
}

function patternFlaws({ schema, trail }: Subschema): Flaw[] {
  const check = (source: string, ...steps: string[]): Flaw[] => {
    try {
      compilePattern(source);
      return [];
    } catch (error) {
      const message = `JavaScript cannot compile the pattern ${briefly(source)}`;
      return [
        { rule: 'pattern-invalid', path: pathOf(trail, ...steps), message, detail: reasonOf(error).split(': ').at(-1) },
      ];
    }
  };
  const ofNames = Object.keys(objectField(schema, 'patternProperties') ?? {});
  return [
    ...(typeof schema.pattern === 'string' ? check(schema.pattern, 'pattern') : []),
    ...ofNames.flatMap((source) => check(source, 'patternProperties', source)),
  ];
}

function headerProblem({ schema, isField }: Subschema, taken: Set<string>): string | undefined {
  const name = schema[HEADER];
  if (!isField) return 'is not on a field that only "properties" lead to';
  if (typeof name !== 'string' || !HEADER_NAME.test(name)) return "is not a header's name";
  if (!HEADER_TYPES.includes(schema.type)) return 'is not on a string, an integer or a boolean';
  if (taken.has(name.toLowerCase())) return 'is on another field too';
  taken.add(name.toLowerCase());
  return undefined;
}

function headerFlaws(subschemas: readonly Subschema[]): Flaw[] {
  const taken = new Set<string>();
  return subschemas.flatMap((part): Flaw[] => {
    const name = part.schema[HEADER];
    const problem = name === undefined ? undefined : headerProblem(part, taken);
    if (!problem) return [];
    return [
      {
        rule: 'header-invalid',
        path: pathOf(part.trail, HEADER),
        message: `the ${HEADER} ${briefly(name)} ${problem}`,
      },
    ];
  });
}

function commonFlaws(subschemas: Subschema[], isInput: boolean, isModern: boolean): Flaw[] {
  const root = subschemas[0] as Subschema;
  return [
    ...rootFlaws(root, isInput, isModern),
    ...subschemas.flatMap((part) => [...keywordFlaws(part, root.schema), ...patternFlaws(part)]),
    ...referenceFlaws(subschemas, isInput),
  ];
}

export function inputFlaws(subschemas: Subschema[], isModern: boolean): Flaw[] {
  return [...commonFlaws(subschemas, true, isModern), ...headerFlaws(subschemas)];
}

/** Ajv has the last word on a schema in which nothing else is wrong. */
export async function outputFlaws(schema: JsonObject, isModern: boolean): Promise<Flaw[]> {
  const flaws = commonFlaws(subschemasOf(schema, 'outputSchema'), false, isModern);
  return flaws.length > 0 ? flaws : compileFlaws(schema);
}
