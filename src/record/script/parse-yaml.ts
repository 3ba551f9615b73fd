import { type Document, isCollection, isNode, isScalar, parseDocument, type Scalar, visit, type YAMLError } from 'yaml';
import { McprecError, reasonOf } from '../../base/error.ts';
import { BACKSLASH_HINT, locate } from '../../base/files/read-json.ts';
import { type Json, MAX_DEPTH, parseJson } from '../../base/json/json.ts';
import type { Path } from '../../base/json/json-text.ts';

export interface Parsed {
  value: Json;
  offsetOf(path: Path): number | undefined;
}

/** The library's words for these are meant for programmers who call it. */
const PROBLEMS: Record<string, string> = {
  MULTIPLE_DOCS: 'a script is one document, and a second begins here',
  RESOURCE_EXHAUSTION: `nested more than ${MAX_DEPTH} levels deep`,
};

function hintFor({ code, pos: [offset] }: YAMLError, text: string): string | undefined {
  if (code === 'BAD_DQ_ESCAPE') return BACKSLASH_HINT;
  return text.startsWith('${', offset - 1) ? 'Inside { } or [ ], put quotes around it: "${NAME}"' : undefined;
}

/** A scalar as JSON, with every digit that was typed. */
function jsonOf({ value, source = '' }: Scalar): unknown {
  if (typeof value !== 'number' && typeof value !== 'bigint') return value;
  // `007` and `.inf` have no JSON spelling, and whoever typed them meant the text.
  if (/^[-+]?(0\d|\.(inf|nan))/i.test(source)) return source;
  if (typeof value === 'bigint') return parseJson(String(value));
  const [, sign, whole, fraction, exponent] = /^\+?(-?)(\d*)\.?(\d*)(.*)$/.exec(source) ?? [];
  return parseJson(`${sign}${whole || '0'}.${fraction || '0'}${exponent}`);
}

/** Makes each node hold JSON, and calls `refuse` for one that can't. */
function keepToJson(document: Document, refuse: (problem: string, offset: number | undefined) => never): void {
  visit(document, (key, node, ancestors) => {
    if (isScalar(node) && typeof node.value !== 'symbol') {
      node.value = key === 'key' ? (node.source ?? '') : jsonOf(node);
    } else if (isCollection(node) && key === 'key') {
      refuse('a key must be text; put quotes around a value that starts with {', node.range?.[0]);
    } else if (isCollection(node) && ancestors.filter(isCollection).length >= MAX_DEPTH) {
      refuse(`nested more than ${MAX_DEPTH} levels deep`, node.range?.[0]);
    }
  });
}

/** YAML as the JSON that it stands for. What JSON can't hold, such as a tag, is an error with its line. */
export function parseYaml(text: string, file: string): Parsed {
  const refuse = (problem: string, offset: number | undefined, hint?: string): never => {
    const location = offset === undefined ? { file } : locate(file, text, offset);
    throw new McprecError(`not valid YAML: ${problem}`, { code: 'bad-file', location, hint });
  };
  const document = parseDocument(text, {
    schema: 'core',
    merge: true,
    resolveKnownTags: false,
    intAsBigInt: true,
    prettyErrors: false,
  });
  const error = document.errors[0] ?? document.warnings.find(({ code }) => code === 'TAG_RESOLVE_FAILED');
  if (error) refuse(PROBLEMS[error.code] ?? error.message, error.pos[0], hintFor(error, text));
  keepToJson(document, refuse);
  const offsetOf = (path: Path): number | undefined => {
    const node = document.getIn(path, true);
    return isNode(node) ? node.range?.[0] : undefined;
  };
  try {
    // The reviver walks the value, and so finds an alias that contains itself.
    return { value: document.toJS({ reviver: (_, value) => value }) as Json, offsetOf };
  } catch (cause) {
    return refuse(cause instanceof RangeError ? 'an alias contains itself' : reasonOf(cause), undefined);
  }
}
