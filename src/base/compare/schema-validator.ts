import type { ErrorObject, Options } from 'ajv';
import { reasonOf } from '../error.ts';
import { ExactNumber, isObject, type Json, type JsonObject, setField } from '../json/json.ts';
import { parsePointer } from '../json/pointer.ts';
import { getOrAdd } from '../maps.ts';
import { compilePattern } from './schema-pattern.ts';
import { addsNull, allSchemas, type Dialect, dialectOf, modernBounds } from './schema-syntax.ts';

/** One way in which a value fails a schema. */
export interface Violation {
  /** The place in the value. For a missing or unwanted field, it ends with that field. */
  path: string[];
  keyword: string;
  /** Words that follow the place, such as `must be string`. */
  message: string;
}

/** Every violation, so none for a valid value; or why the value could not be checked. */
export type Validator = (value: Json) => Violation[] | { unchecked: string };

const OPTIONS: Options = {
  allErrors: true,
  strict: false,
  logger: false,
  meta: false,
  validateSchema: false,
  ownProperties: true,
  // Without it, 0.3 is no multiple of 0.1.
  multipleOfPrecision: 9,
  code: { optimize: false, regExp: Object.assign((source: string) => compilePattern(source), { code: 'pattern' }) },
};

/** A copy in plain JavaScript numbers, which is all that Ajv knows. */
function rounded(value: Json): Json {
  if (value instanceof ExactNumber) return Number(value);
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map(rounded);
  const copy: JsonObject = {};
  for (const key of Object.keys(value)) if (value[key] !== undefined) setField(copy, key, rounded(value[key]));
  return copy;
}

/** Moves the keywords that can reject null into one branch of a union, and puts null in the other. */
function admitNull(part: JsonObject): void {
  const rules: JsonObject = {};
  for (const keyword of ['$ref', 'allOf', 'anyOf', 'oneOf', 'not', 'enum', 'const', 'if', 'then', 'else']) {
    if (part[keyword] !== undefined) rules[keyword] = part[keyword];
    delete part[keyword];
  }
  part.anyOf = [rules, { type: 'null' }];
}

/** A copy without the habits of older drafts and OpenAPI that make Ajv refuse a whole schema. */
function tidy(schema: Json): JsonObject {
  const copy = rounded(schema);
  for (const part of allSchemas(copy)) {
    if ((part.exclusiveMinimum ?? part.exclusiveMaximum) !== undefined) Object.assign(part, modernBounds(part));
    if (addsNull(part)) admitNull(part);
    if (part.type === undefined || part.nullable !== true) delete part.nullable;
    if (!Array.isArray(part.required)) delete part.required;
    for (const keyword of ['id', '$schema', '$async']) delete part[keyword];
  }
  return copy as JsonObject;
}

/** Drops the rules for fields that no value will have, unless a reference may lead into them. */
function keepFields(schema: JsonObject, keys: ReadonlySet<string>): JsonObject {
  const parts = allSchemas(schema);
  const direct = ({ $ref = '#' }: JsonObject): boolean => /^#(\/(\$defs|definitions)\/[^/]+)?$/.test(String($ref));
  if (!parts.every(direct)) return schema;
  for (const { properties } of parts) {
    if (isObject(properties)) for (const name in properties) if (!keys.has(name)) delete properties[name];
  }
  return schema;
}

type AjvClass = new (options: Options) => import('ajv').Ajv;

const LOADERS: Record<Dialect, () => Promise<AjvClass>> = {
  'draft-07': async () => (await import('ajv')).Ajv,
  '2019-09': async () => (await import('ajv/dist/2019.js')).Ajv2019,
  '2020-12': async () => (await import('ajv/dist/2020.js')).Ajv2020,
};
const loaded = new Map<Dialect, Promise<[AjvClass, Options['formats']]>>();

/** A new one for each schema, since Ajv remembers every `$id` that it has seen. */
async function createAjv(dialect: Dialect): Promise<import('ajv').Ajv> {
  const [Ajv, formats] = await getOrAdd(loaded, dialect, () =>
    Promise.all([LOADERS[dialect](), import('ajv-formats/dist/formats.js').then(({ fullFormats }) => fullFormats)]),
  );
  return new Ajv({ ...OPTIONS, formats });
}

function violationOf({
  instancePath,
  keyword,
  params,
  message = 'is not valid',
  propertyName,
}: ErrorObject): Violation {
  const path = parsePointer(instancePath) ?? [];
  if (params.missingProperty !== undefined) {
    return { path: [...path, String(params.missingProperty)], keyword, message: 'is required' };
  }
  const unwanted: unknown =
    params.additionalProperty ?? params.unevaluatedProperty ?? params.propertyName ?? propertyName;
  if (unwanted !== undefined) return { path: [...path, String(unwanted)], keyword, message: 'is not allowed' };
  return { path, keyword, message };
}

/**
 * Checks values against a JSON Schema from a server, with Ajv, in the schema's own dialect. Ajv is loaded on the first
 * call. A remote `$ref` is never opened: with one, as with any schema that can't be compiled, values are `unchecked`.
 * Given `keys`, it compiles faster, and is right for values that have no other key at any depth.
 *
 * @example
 * const validate = await createValidator({ type: 'object', required: ['id'] });
 * validate({}); // [{ path: ['id'], keyword: 'required', message: 'is required' }]
 */
export async function createValidator(schema: Json, keys?: ReadonlySet<string>): Promise<Validator> {
  const ajv = await createAjv(dialectOf(schema));
  try {
    const validate = ajv.compile(keys ? keepFields(tidy(schema), keys) : tidy(schema));
    return (value) => {
      try {
        return validate(rounded(value)) ? [] : (validate.errors ?? []).map(violationOf);
      } catch (error) {
        return { unchecked: reasonOf(error) };
      }
    };
  } catch (error) {
    return () => ({ unchecked: reasonOf(error) });
  }
}
