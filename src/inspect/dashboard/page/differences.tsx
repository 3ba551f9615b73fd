import type { VNode } from 'preact';
import { diffWords } from '../../../base/compare/words.ts';
import type { Difference } from '../../../base/finding.ts';
import { type Json, stringifyJson } from '../../../base/json/json.ts';
import { formatPointer } from '../../../base/json/pointer.ts';
import { clip, printable, printableLines } from '../../../base/text/printable.ts';
import { count } from '../../../base/text/words.ts';

const MAX_SHOWN = 100;
const MAX_LENGTH = 4000;

const asText = (value: Json): string => printableLines(clip(stringifyJson(value, 2), MAX_LENGTH));

function Change({ difference }: { difference: Difference }): VNode {
  const { before, after } = difference as { before?: Json; after?: Json };
  const words =
    typeof before === 'string' && typeof after === 'string' && before.length + after.length < 10 * MAX_LENGTH
      ? diffWords(before, after)
      : undefined;
  const marked = (side: 'before' | 'after'): (VNode | string)[] | undefined =>
    words?.map((span, index) =>
      span.same ? printableLines(span[side]) : <mark key={index}>{printableLines(span[side])}</mark>,
    );
  return (
    <div class="difference">
      {difference.path.length > 0 && <code>{printable(formatPointer(difference.path))}</code>}
      {before !== undefined && <del>{marked('before') ?? asText(before)}</del>}
      {after !== undefined && <ins>{marked('after') ?? asText(after)}</ins>}
    </div>
  );
}

export function Differences({ differences }: { differences: Difference[] }): VNode {
  return (
    <>
      {differences.slice(0, MAX_SHOWN).map((difference, index) => (
        <Change key={index} difference={difference} />
      ))}
      {differences.length > MAX_SHOWN && (
        <p class="note">And {count(differences.length - MAX_SHOWN, 'more difference')}.</p>
      )}
    </>
  );
}
