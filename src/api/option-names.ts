import { McprecError } from '../base/error.ts';
import { didYouMean } from '../base/text/closest.ts';
import { mistakes } from '../config/check.ts';
import type { Schema } from '../config/schema.ts';
import { schema as alertsSchema } from '../config/sections/alerts.ts';
import { schema as redactSchema } from '../config/sections/redact.ts';

type ValueKind = 'true or false' | 'a number' | 'a string' | 'a list' | 'an object' | 'a function';

/** The names that take each kind of value. A name that stands under several takes any of them. */
const NAMES_BY_KIND: Record<ValueKind, string> = {
  'true or false':
    'allowDestructive dryRun force learn machineValues otlpPayloads overwrite redact repeat strict update',
  'a number': `concurrency floorMs flushTimeoutMs idleTimeoutMs jobs maxTimeMs port roundTimeMs rounds runs speed threshold
    timeoutMs top waitMs`,
  'a string': `baseline by clientEra config dir encryptTo era failOn file format host identity ingest key otlp save setup sign
    sort store token usage`,
  'a list': 'accept allowHosts faults identity ignore interceptors key only servers skip usage',
  'an object': 'against alerts budget env filter mapPaths recordMissesFrom redact rules server setup shard',
  'a function': 'against onMiss onProgress recordMissesFrom server setup warn',
};

const kindsOf = (name: string): ValueKind[] =>
  (Object.keys(NAMES_BY_KIND) as ValueKind[]).filter((kind) => NAMES_BY_KIND[kind].split(/\s+/).includes(name));

/** One list for all the functions, so that a caller can give the same object to several. A test holds it to the types. */
export const OPTION_NAMES: readonly string[] = [
  ...new Set(Object.values(NAMES_BY_KIND).flatMap((names) => names.split(/\s+/))),
].sort();

const EXAMPLES: Record<string, string> = {
  shard: '{ index: 1, total: 4 }',
  budget: '{ p95: 50 }',
  against: "{ command: 'node', args: ['base/server.js'] }",
};

const NAMES: Schema = { type: 'array', items: { type: 'string' } };
const { enabled: _, ...REDACT } = redactSchema.properties ?? {};
const SHAPES: Record<string, Schema['properties']> = {
  redact: REDACT,
  alerts: alertsSchema.properties,
  filter: {
    tools: NAMES,
    methods: NAMES,
    session: { type: 'string' },
    errors: { type: 'boolean' },
    slowMs: { type: 'number' },
    since: { type: 'number' },
  },
};

function checkInside(name: string, value: object): void {
  const properties = SHAPES[name];
  if (!properties) return;
  const schema: Schema = { type: 'object', additionalProperties: false, properties };
  // A copy, which lacks the keys that are undefined.
  for (const { problem, hint } of mistakes(JSON.parse(JSON.stringify(value)), schema, [name])) {
    throw new McprecError(problem.replace('no setting', 'no option'), { hint });
  }
}

function kindOf(value: unknown): string {
  if (value === null || Number.isNaN(value)) return String(value);
  if (typeof value === 'boolean') return 'true or false';
  return Array.isArray(value) ? 'a list' : typeof value === 'object' ? 'an object' : `a ${typeof value}`;
}

/** An option that is passed over or misread could leave a secret in a cassette, or a check weaker than its author thinks. */
export function requireKnownOptions(options: object): void {
  if (kindOf(options) !== 'an object')
    throw new McprecError(`the options must be an object, not ${JSON.stringify(options)}`);
  for (const [name, value] of Object.entries(options)) {
    const kinds = kindsOf(name);
    if (kinds.length === 0) {
      const hint = OPTION_NAMES.includes(`${name}Ms`) ? `Did you mean ${name}Ms?` : didYouMean(name, OPTION_NAMES);
      throw new McprecError(`there is no option ${name}`, { hint });
    }
    const kind = kindOf(value);
    if (kind === 'an object') checkInside(name, value);
    if (value === undefined || kinds.includes(kind as ValueKind)) continue;
    throw new McprecError(
      `the option ${name} must be ${kinds.join(' or ')}, not ${typeof value === 'boolean' ? value : kind}`,
      {
        hint: EXAMPLES[name] && `Such as ${EXAMPLES[name]}`,
      },
    );
  }
}
