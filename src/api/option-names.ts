import { McprecError } from '../outcome/error.ts';
import { didYouMean } from '../text/closest.ts';

type Kind = 'true or false' | 'a number' | 'a string' | 'a list' | 'an object' | 'a function';

/** The names that take each kind of value. A name that stands under several takes any of them. */
const NAMES_BY_KIND: Record<Kind, string> = {
  'true or false': 'allowDestructive dryRun learn otlpPayloads overwrite redact repeat strict update',
  'a number': `concurrency floorMs flushTimeoutMs idleMs jobs maxTimeMs port roundTimeMs rounds runs speed threshold
    timeoutMs top waitMs`,
  'a string': `baseline by clientEra config dir encryptTo era failOn file format host identity ingest key otlp save sign
    sort store token usage`,
  'a list': 'accept allowHosts faults identity ignore interceptors key only servers skip usage',
  'an object': 'against alerts budget env filter recordMissesFrom redact rules server shard',
  'a function': 'against onMiss onProgress recordMissesFrom server warn',
};

const kindsOf = (name: string): Kind[] =>
  (Object.keys(NAMES_BY_KIND) as Kind[]).filter((kind) => NAMES_BY_KIND[kind].split(/\s+/).includes(name));

/** One list for all the functions, so that a caller can give the same object to several. A test holds it to the types. */
export const OPTION_NAMES: readonly string[] = [
  ...new Set(Object.values(NAMES_BY_KIND).flatMap((names) => names.split(/\s+/))),
].sort();

const EXAMPLES: Record<string, string> = {
  shard: '{ index: 1, total: 4 }',
  budget: '{ p95: 50 }',
  against: "{ command: 'node', args: ['base/server.js'] }",
};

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
    if (value === undefined || kinds.includes(kind as Kind)) continue;
    throw new McprecError(
      `the option ${name} must be ${kinds.join(' or ')}, not ${typeof value === 'boolean' ? value : kind}`,
      {
        hint: EXAMPLES[name] && `Such as ${EXAMPLES[name]}`,
      },
    );
  }
}
