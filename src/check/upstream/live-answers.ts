import { diffJson } from '../../base/compare/diff-json.ts';
import type { Json } from '../../base/json/json.ts';
import { valueAt } from '../../base/json/pointer.ts';
import { MIN_TOKEN } from '../../base/tokens/generated.ts';
import { isNumber, mapLeaves } from '../../base/tokens/leaves.ts';
import type { Placeholder } from '../../redact/placeholder.ts';
import { standInFor } from '../../replay/upstream/stand-in-value.ts';
import { type RecordedAnswer, type WireAnswer, wireAnswer } from '../../replay/upstream/wire-answer.ts';
import type { Comparer, Comparison } from '../driver/comparer.ts';
import { placeholdersOf } from '../driver/handles.ts';
import type { RecordedUpstream } from './recorded-requests.ts';

/** A value that the server sent in another's place, with an excuse. */
interface Echo {
  key: string;
  recorded: string;
  live: string;
}

/** An answer as it was last sent. Most hold nothing of the run, and are made only once. */
interface Prepared {
  content: Json;
  placeholders: Placeholder[];
  sent?: { content: Json; answer: WireAnswer };
}

const isScalar = (value: Json): boolean => typeof value === 'string' || isNumber(value);

function echoesIn({ recorded, live, value }: Comparison): Echo[] {
  return diffJson(recorded, live).flatMap((difference) => {
    if (difference.kind !== 'changed') return [];
    const { path, before, after } = difference;
    if (!isScalar(before) || !isScalar(after) || String(valueAt(value, path)) !== String(before)) return [];
    return { key: String(path.at(-1)), recorded: String(before), live: String(after) };
  });
}

/** Gives recorded answers this run's secrets, handles and machine values, and what the server itself made up. */
export class LiveAnswers {
  readonly #prepared = new Map<RecordedUpstream, Prepared>();
  /** The values that are long enough to be followed into any later answer. */
  readonly #echoes = new Map<string, string>();

  to(request: RecordedUpstream, comparison: Comparison, comparer: Comparer): WireAnswer {
    const recorded: RecordedAnswer = request.exchange.response ?? {};
    const prepared = this.#prepare(request);
    for (const placeholder of prepared.placeholders) {
      if (comparer.bindings.fill(placeholder) !== undefined) continue;
      // Bound without its encodings, so that every form of the secret is known.
      const plain = { ...placeholder, text: `${placeholder.text.slice(0, -1).split(':').slice(0, 3).join(':')}]` };
      comparer.bindings.bindSecret(plain, standInFor(placeholder));
    }

    const content = this.#echoed(comparer.toLive(prepared.content, request.sentAt), comparison);
    if (prepared.sent?.content !== content) {
      const live = { ...recorded, ...(content as Pick<RecordedAnswer, 'headers' | 'body'>) };
      prepared.sent = { content, answer: wireAnswer(request.view.method, recorded, live, request.sentAt) };
    }
    return prepared.sent.answer;
  }

  #prepare(request: RecordedUpstream): Prepared {
    const known = this.#prepared.get(request);
    if (known) return known;
    const { headers, body, source = '' } = request.exchange.response ?? {};
    const prepared = { content: { headers, body } as Json, placeholders: placeholdersOf(source) };
    this.#prepared.set(request, prepared);
    return prepared;
  }

  /** A short value, such as a JSON-RPC id, comes back only in this answer and under the key that it was sent under. */
  #echoed(content: Json, comparison: Comparison): Json {
    const echoes = comparison.excuses.length > 0 ? echoesIn(comparison) : [];
    for (const { recorded, live } of echoes) if (recorded.length >= MIN_TOKEN) this.#echoes.set(recorded, live);
    if (echoes.length + this.#echoes.size === 0) return content;
    return mapLeaves(content, (text, key) => {
      const short = echoes.find((echo) => echo.key === key && echo.recorded === text);
      return short?.live ?? this.#echoes.get(text) ?? text;
    });
  }
}
