import type { Options } from 'ajv';
import { reasonOf } from '../../base/error.ts';
import { type JsonObject, stringField, stringifyJson } from '../../base/json/json.ts';
import { clip } from '../../base/text/printable.ts';
import { briefly, type Flaw } from './flaw.ts';

/** The SDK's own settings, and two that only save time: the compiled code is never run. */
const OPTIONS: Options = {
  strict: false,
  validateSchema: false,
  allErrors: true,
  logger: false,
  inlineRefs: false,
  code: { optimize: false },
};

const KNOWN_DIALECT = /^https?:\/\/json-schema\.org\/(?:draft\/(2020-12|2019-09)|(draft-0[67]))\/schema#?$/;

type Compiler = new (options: Options) => { compile(schema: object): unknown };

/** Why Ajv refuses a schema. `compile` opens no remote `$ref`: it throws. */
function refusalOf(Ajv: Compiler, schema: JsonObject): string | undefined {
  try {
    new Ajv(OPTIONS).compile(JSON.parse(stringifyJson(schema)));
    return undefined;
  } catch (error) {
    return clip(reasonOf(error), 200);
  }
}

/** Version 2 of the SDK reads a schema in its declared dialect. */
async function refusalOfV2(schema: JsonObject): Promise<string | undefined> {
  const declared = stringField(schema, '$schema');
  const [, year, draft] = declared === undefined ? ['', '2020-12'] : (KNOWN_DIALECT.exec(declared) ?? []);
  if (draft) return undefined;
  if (!year) return `it does not know the dialect ${briefly(declared)}`;
  const Ajv =
    year === '2020-12' ? (await import('ajv/dist/2020.js')).Ajv2020 : (await import('ajv/dist/2019.js')).Ajv2019;
  return refusalOf(Ajv, schema);
}

/** Compiles an output schema as each version of the TypeScript SDK does. Version 1 reads them all as draft-07. */
export async function compileFlaws(schema: JsonObject): Promise<Flaw[]> {
  const ofV1 = refusalOf((await import('ajv')).Ajv, schema);
  const reason = ofV1 ?? (await refusalOfV2(schema));
  if (reason === undefined) return [];
  const message = `the SDK v${ofV1 ? 1 : 2} cannot compile the output schema: ${reason}`;
  return [{ rule: 'output-schema-refused', path: ['outputSchema'], message }];
}
