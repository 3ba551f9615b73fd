import { stringifyJson } from '../../base/json/json.ts';
import { formatBytes } from '../../base/text/words.ts';
import type { BodyPart, StoredBody, StoredHeaders } from './entries.ts';

/** Headers or a form's fields, with a pair for each value. */
export function fieldPairs(fields: StoredHeaders = {}): [name: string, value: string][] {
  return Object.entries(fields).flatMap(([name, values]) =>
    [values].flat().map((value): [string, string] => [name, value]),
  );
}

function partText({ headers, body }: BodyPart, indent: number): string {
  const head = fieldPairs(headers).map(([name, value]) => `${name}: ${value}`);
  return ['--', ...head, '', bodyText(body, indent)].join('\n');
}

/** A body for people to read. `indent` is for JSON. */
export function bodyText(body: StoredBody | undefined, indent = 0): string {
  if (body === undefined) return '';
  if ('json' in body) return stringifyJson(body.json, indent);
  if ('text' in body) return body.text;
  if ('form' in body) return new URLSearchParams(fieldPairs(body.form)).toString();
  if ('parts' in body) return body.parts.map((part) => partText(part, indent)).join('\n');
  if ('base64' in body)
    return `(${formatBytes(Math.floor((body.base64.replace(/=+$/, '').length * 3) / 4))} of binary data)`;
  return 'skipped' in body ? `(not stored: ${body.skipped})` : '';
}
