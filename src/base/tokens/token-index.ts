import { MIN_TOKEN, type Token } from './generated.ts';

const isDigit = (character: string | undefined): boolean =>
  character !== undefined && character >= '0' && character <= '9';

/** The characters before `end`, six bits of each, as a number small enough to cost no allocation. */
function endingOf(text: string, end: number): number {
  let ending = 0;
  for (let at = end - MIN_TOKEN; at < end; at++) ending = (ending << 6) | (text.charCodeAt(at) & 63);
  return ending;
}

/** The ending that lies one character earlier, and so begins with the character `code`. */
const earlier = (ending: number, code: number): number => (ending >> 6) | ((code & 63) << (6 * (MIN_TOKEN - 1)));

const FILTER_BITS = 18;
const bitOf = (ending: number): number => Math.imul(ending, 0x9e3779b1) >>> (32 - FILTER_BITS);

/** A set of tokens that finds its members inside any text, in time that doesn't grow with the set. */
export class TokenIndex {
  readonly #tokens = new Set<string>();
  /** The lengths that tokens have had, by their last characters, since ids tend to share a prefix. */
  readonly #lengths = new Map<number, number[]>();
  /** A bit for each ending that was ever added, which rules out most places in a text without a look at the map. */
  #filter: Uint8Array | undefined;

  has(token: string): boolean {
    return this.#tokens.has(token);
  }

  add(token: string): void {
    const ending = endingOf(token, token.length);
    const lengths = this.#lengths.get(ending);
    if (!lengths) this.#lengths.set(ending, [token.length]);
    else if (!lengths.includes(token.length)) lengths.push(token.length);
    this.#tokens.add(token);
    const bit = bitOf(ending);
    this.#filter ??= new Uint8Array(2 ** FILTER_BITS / 8);
    this.#filter[bit >> 3] = (this.#filter[bit >> 3] as number) | (1 << (bit & 7));
  }

  delete(token: string): void {
    this.#tokens.delete(token);
  }

  /** The members in `text`, in order. Of two that end together, the longer counts. */
  find(text: string): Token[] {
    const found: Token[] = [];
    const filter = this.#filter;
    if (!filter || text.length < MIN_TOKEN) return found;
    for (let end = text.length, ending = endingOf(text, end); ; ) {
      const bit = bitOf(ending);
      const token = (filter[bit >> 3] as number) & (1 << (bit & 7)) ? this.#longestAt(text, end, ending) : '';
      if (token) found.push({ text: token, start: end - token.length, end });
      end -= token.length || 1;
      if (end < MIN_TOKEN) return found.reverse();
      ending = token ? endingOf(text, end) : earlier(ending, text.charCodeAt(end - MIN_TOKEN));
    }
  }

  #longestAt(text: string, end: number, ending: number): string {
    let best = '';
    for (const length of this.#lengths.get(ending) ?? []) {
      if (length <= best.length || length > end) continue;
      const token = text.slice(end - length, end);
      if (!this.#tokens.has(token)) continue;
      const insideNumber = (isDigit(text[end]) || isDigit(text[end - token.length - 1])) && /^\d+$/.test(token);
      if (!insideNumber) best = token;
    }
    return best;
  }
}

/** `text` with each of `tokens`, which are in order, replaced where `change` gives something. */
export function replaceTokens(text: string, tokens: Token[], change: (token: string) => string | undefined): string {
  if (tokens.length === 0) return text;
  let replaced = '';
  let copied = 0;
  for (const token of tokens) {
    replaced += text.slice(copied, token.start) + (change(token.text) ?? token.text);
    copied = token.end;
  }
  return replaced + text.slice(copied);
}
