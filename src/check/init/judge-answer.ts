import { field, isObject, type Json, listField, stringifyJson, tryParseJson } from '../../base/json/json.ts';
import { formatBytes } from '../../base/text/words.ts';
import { failureOf, type Response } from '../../protocol/message.ts';
import { isUnfinished } from '../../protocol/tasks.ts';
import { textIn } from '../../record/script/step-result.ts';

const MAX_BYTES = 2 ** 20;
/** Many servers report a failure in a result that is not marked as one. */
const SOUNDS_FAILED =
  /^\W{0,4}(?:error\b(?! (?:handling|codes?|messages?))|failed|invalid|unknown|unable|cannot|could not|no such)|^.{0,120}\b(?:not found|does not exist)\b/i;
const SOUNDS_EMPTY = /^\W{0,4}(?:no |0 |found 0 |nothing )/i;
const PROCESS_ID = /(?:\b|\\n)pid[\\":= ]{1,6}\d{2}/i;
const MAX_FAILURE = 2000;

export type AnswerVerdict =
  | { kind: 'good' }
  /** A success that shows little, so other arguments are worth a try. */
  | { kind: 'empty' }
  | { kind: 'refused'; text: string }
  /** No other arguments would help. */
  | { kind: 'unfit'; reason: string };

function listsNothing(json: Json | undefined): boolean {
  if (Array.isArray(json)) return json.length === 0;
  const lists = isObject(json) ? Object.values(json).filter(Array.isArray) : [];
  return lists.length > 0 && lists.every((list) => list.length === 0);
}

function holdsEnvironment(whole: string): boolean {
  const { PATH = '' } = process.env;
  const longest = PATH.split(/[^\w:;/.-]+/).reduce((best, part) => (part.length > best.length ? part : best), '');
  return whole.includes('PATH') && longest.length > 4 && whole.includes(longest);
}

/** Whether an answer is worth keeping as a test. */
export function judgeAnswer(response: Response): AnswerVerdict {
  const failure = failureOf(response);
  if (failure !== undefined) return { kind: 'refused', text: failure };
  const result = response.result ?? null;
  if (isUnfinished(result)) return { kind: 'unfit', reason: 'it asks a question, which needs "elicit" or "sample"' };

  const whole = stringifyJson(result);
  if (whole.length > MAX_BYTES) return { kind: 'unfit', reason: `its answer has ${formatBytes(whole.length)}` };
  if (holdsEnvironment(whole)) return { kind: 'unfit', reason: "its answer holds this machine's environment" };
  if (PROCESS_ID.test(whole)) return { kind: 'unfit', reason: "its answer describes this machine's processes" };
  // The text of a resource or a prompt is content, whatever it sounds like.
  if (listField(result, 'content').length === 0) return { kind: 'good' };

  const text = textIn(result, undefined) ?? '';
  const json = tryParseJson(text);
  const saysFailed =
    json === undefined ? SOUNDS_FAILED.test(text) : !!field(json, 'error') || field(json, 'success') === false;
  if (saysFailed && text.length < MAX_FAILURE) return { kind: 'refused', text };
  const isEmpty =
    text.trim() === '' || SOUNDS_EMPTY.test(text) || listsNothing(json ?? field(result, 'structuredContent'));
  return { kind: isEmpty ? 'empty' : 'good' };
}
