import { createHash } from 'node:crypto';
import { diffJson } from '../../base/compare/diff-json.ts';
import type { Difference } from '../../base/finding.ts';
import { canonicalJson, isObject, type Json, type JsonObject } from '../../base/json/json.ts';
import { getOrAdd } from '../../base/maps.ts';
import { formatBytes } from '../../base/text/words.ts';
import type { Listing } from '../../protocol/era.ts';
import { redactValue } from '../../redact/redact-value.ts';
import type { Redactor } from '../../redact/redactor.ts';
import type { Comparison } from '../driver/comparer.ts';
import { itemsOf } from '../driver/views.ts';
import { findGenerated } from '../noise/generated.ts';
import { itemStep } from '../noise/items.ts';
import { isBase64Field, textInBase64 } from '../noise/leaves.ts';
import { findTimes } from '../noise/times.ts';
import { replaceTokens } from '../noise/token-index.ts';

/** One side of a comparison without its secrets. It goes through as a message, whose own fields redaction knows. */
export function redactView(view: Json, { messages, subject }: Comparison, redactor: Redactor): Json {
  const key = messages[0]?.kind === 'response' ? 'result' : 'params';
  const message = { jsonrpc: '2.0', id: 0, method: key === 'params' ? subject.method : undefined, [key]: view };
  return redactValue<JsonObject>(redactor, message)[key] as Json;
}

function describeBytes(data: string): string {
  const bytes = Buffer.from(data, 'base64');
  return `${formatBytes(bytes.length)}, sha256 ${createHash('sha256').update(bytes).digest('hex').slice(0, 12)}`;
}

/** Base64 shown as the text that it holds, or else by size and hash. */
function readable(difference: Difference): Difference {
  if (difference.kind !== 'changed') return difference;
  const { before, after, path, within = difference } = difference;
  if (typeof before !== 'string' || typeof after !== 'string' || !isBase64Field(String(path.at(-1)), before))
    return difference;
  const [text, newText] = [textInBase64(before), textInBase64(after)];
  if (text !== undefined && newText !== undefined) return { ...difference, before: text, after: newText, within };
  return { ...difference, before: describeBytes(before), after: describeBytes(after), within };
}

/** A listing's items compared by name. Paths show the name, and `within` has the index for a patch. */
function listingDifferences(before: Json[], after: Json[], listing: Listing): Difference[] {
  const { key } = listing;
  const nameOf = (item: Json, index: number): string | number => itemStep(listing, [key], item, index);
  const left = new Map<string | number, Json[]>();
  for (const [index, item] of after.entries()) getOrAdd(left, nameOf(item, index), () => []).push(item);
  const of = (item: Json | undefined, other: Json | undefined, name: string | number, index: number): Difference[] => {
    const wholes = new Map<Difference, Difference>();
    return diffJson(item, other, { intoText: true }).map((difference) => {
      const whole = difference.within ?? difference;
      if (!wholes.has(whole)) wholes.set(whole, { ...whole, path: [key, index, ...whole.path] });
      return { ...difference, path: [key, name, ...difference.path], within: wholes.get(whole) };
    });
  };
  const changes = before.flatMap((item, index) =>
    of(item, left.get(nameOf(item, index))?.shift(), nameOf(item, index), index),
  );
  const added = [...left].flatMap(([name, items]) => items.map((item) => ({ name, item })));
  return [
    ...changes,
    ...added.flatMap(({ name, item }, at) => of(undefined, item, name, after.length - added.length + at)),
  ];
}

const isErrorView = (view: Json | undefined): boolean => isObject(view) && Object.keys(view).join() === 'error';

/** What really changed, fit to be shown. */
export function differencesOf(comparison: Comparison, redactor: Redactor): Difference[] {
  const { listing } = comparison;
  const [before, after] = [comparison.recorded, comparison.value].map((view) => redactView(view, comparison, redactor));
  // A result and an error have no fields in common to compare.
  if (isErrorView(before) !== isErrorView(after))
    return [{ kind: 'changed', path: [], before: before as Json, after: after as Json }];
  const [items, newItems] = [before, after].map((view) => listing && itemsOf(view, listing));
  if (!listing || !items || !newItems) return diffJson(before, after, { intoText: true }).map(readable);
  const rest = (view: Json | undefined): Json => ({ ...(isObject(view) ? view : {}), [listing.key]: undefined });
  return [...listingDifferences(items, newItems, listing), ...diffJson(rest(before), rest(after), { intoText: true })];
}

/** A value with its numbers and random-looking parts blanked, but not its dates. */
function skeletonOf(value: Json): string {
  const text = canonicalJson(value);
  const dates = findTimes(text, Date.now()).map((time) => time.text);
  return `${replaceTokens(text, findGenerated(text), () => '0').replace(/\d+(\.\d+)?/g, '0')} ${dates}`;
}

/** Whether only numbers, random-looking values or the order of things differ. That is a reason to ask, not to pass. */
export function looksLikeNoise(differences: Difference[]): boolean {
  const side = (name: 'before' | 'after'): string[] =>
    differences.flatMap((difference) => {
      const value = (difference as Partial<Record<typeof name, Json>>)[name];
      return value === undefined ? [] : (typeof value === 'string' ? value.split('\n') : [value]).map(skeletonOf);
    });
  return differences.length > 0 && side('before').sort().join('\n') === side('after').sort().join('\n');
}
