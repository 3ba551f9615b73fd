import { equalJson } from '../../base/compare/diff-json.ts';
import { rewriteJson } from '../../base/compare/rewrite-json.ts';
import { isObject, type Json, type JsonObject, MAX_DEPTH, parseJson } from '../../base/json/json.ts';
import { members, skipSpace } from '../../base/json/json-text.ts';
import { getOrAdd } from '../../base/maps.ts';
import type { RecordedTarget } from '../../cassette/entry.ts';
import { parseEntry } from '../../cassette/parse-entry.ts';
import type { StoredBody, StoredHeaders } from '../../cassette/upstream/entries.ts';
import { redactValue } from '../../redact/redact-value.ts';
import type { Redactor } from '../../redact/redactor.ts';
import { redactTarget } from '../session-encoder.ts';
import { HttpRedactor } from '../upstream/redact-http.ts';

/** Redacts the JSON text of one field of an entry. */
type FieldRule = (text: string, session: string) => string;

/** What holds an entry in its place, and never a secret. A pattern that matched one would spoil the cassette. */
const STRUCTURE = ['type', 'format', 'version', 'session', 'at', 'time', 'from', 'by', 'stream', 'updated'];
const STRUCTURE_OF_KNOWN = ['transport', 'recorder', 'id', 'method', 'status', 'bytes', 'leadMs', 'code', 'signal'];

const mapValues = (object: JsonObject, change: (value: Json) => Json): JsonObject =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value as Json)]));

/** A rule from a change of the field's value. What that leaves alone keeps its bytes. */
function byValue<Value>(change: (value: Value, session: string) => unknown): FieldRule {
  return (text, session) => {
    const value = parseJson(text, MAX_DEPTH + 1);
    return rewriteJson(text, value, change(value as Value, session) as Json);
  };
}

/** Redacts the lines of a cassette as a recorder would have. Placeholders stay as they are. */
export class EntryRedactor {
  readonly #redactor: Redactor;
  /** By `TYPE.FIELD`. */
  readonly #rules: Map<string, FieldRule>;
  /** Under `data`, every key counts, and none is spared as one of MCP's own. */
  readonly #anyField = (key: string): FieldRule =>
    byValue((value: Json) => Object.values(redactValue(this.#redactor, { data: { [key]: value } }).data)[0]);

  /** With `seesEveryLine`, a private key is followed over the lines of stderr. */
  constructor(redactor: Redactor, { seesEveryLine = false } = {}) {
    this.#redactor = redactor;
    const http = new HttpRedactor(redactor);
    const logs = new Map<string, (line: string) => string>();
    const text = byValue((value: string) => redactor.text(value));
    const log = byValue((line: string, session) => getOrAdd(logs, session, () => redactor.lines())(line));
    const headers = byValue((value: StoredHeaders) => http.headers(value));
    const body = byValue((value: StoredBody) => http.body(value));
    const rules: Record<string, FieldRule> = {
      'message.message': (message) => redactor.json(message),
      'text.text': text,
      'stderr.text': seesEveryLine ? log : text,
      'http.headers': byValue((value: JsonObject) => mapValues(value, (header) => redactor.text(String(header)))),
      'close.error': text,
      'open.target': byValue((target: RecordedTarget) => this.#target(target)),
      'open.test': byValue((title: Json) => (typeof title === 'string' ? redactor.known(title) : title)),
      'open.machine': byValue((facts: Json) => this.#machine(facts)),
      'upstream-request.url': byValue((url: string) => http.url(url)),
      'upstream-request.headers': headers,
      'upstream-request.body': body,
      'upstream-response.headers': headers,
      'upstream-response.body': body,
      'upstream-variable.name': (name) => name,
      'upstream-variable.value': text,
    };
    this.#rules = new Map(Object.entries(rules));
  }

  line(source: string): string {
    const parsed = parseEntry(source, 0);
    // A line that a crash cut short can hold a secret all the same.
    if (parsed.kind === 'broken' || parsed.kind === 'invalid') return this.#redactor.text(source);
    const { type, session } = parsed.kind === 'entry' ? parsed.entry : parsed.value;
    const spared = parsed.kind === 'entry' ? [...STRUCTURE, ...STRUCTURE_OF_KNOWN] : STRUCTURE;
    let edited = '';
    let copied = 0;
    for (const { key, start, end } of members(source, skipSpace(source, 0))) {
      if (spared.includes(String(key))) continue;
      const rule = this.#rules.get(`${type}.${key}`) ?? this.#anyField(String(key));
      edited += source.slice(copied, start) + rule(source.slice(start, end), String(session));
      copied = end;
    }
    return edited + source.slice(copied);
  }

  #target(target: RecordedTarget): RecordedTarget {
    const { command, args, url } = redactTarget(target, this.#redactor);
    return { ...target, command, args: target.args && (args ?? target.args), url: url ?? target.url };
  }

  /** A reader would follow a placeholder here as if it were a path or a value, so what holds a secret is left out. */
  #machine(facts: Json): Json {
    const isClean = (value: Json): boolean => equalJson(redactValue(this.#redactor, { data: value }).data, value);
    const cleaned = (value: Json): Json | undefined => {
      if (Array.isArray(value)) return value.filter((item) => isClean(Array.isArray(item) ? item.join('=') : item));
      if (!isObject(value)) return isClean(value) ? value : undefined;
      return Object.fromEntries(Object.entries(value).filter(([key, item]) => isClean({ [key]: item })));
    };
    return isObject(facts) ? mapValues(facts, cleaned as (value: Json) => Json) : (cleaned(facts) ?? null);
  }
}
