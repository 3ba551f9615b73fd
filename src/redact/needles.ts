interface Needle<Value> {
  text: string;
  value: Value;
  /** Where it last differed from a candidate. Looking there first keeps near misses in repetitive text cheap. */
  differed: number;
  /** The search in which it last matched, and where that match ended. */
  search: number;
  end: number;
}

/** A needle that has a slot's bytes at `offset`, and the slot's other candidates. */
interface NeedleMatch<Value> {
  needle: Needle<Value>;
  offset: number;
  next: NeedleMatch<Value> | undefined;
}

/** Hears of a match, and ends the search by returning true. It must not start another search. */
export type OnMatch<Value> = (value: Value, start: number, end: number) => boolean;

const WINDOW = 1 << 15;
/** A longer stride is faster for a few needles, and fills the slots sooner with many. */
const MAX_STRIDE = 6;
const SLOT_BITS = 18;
const SPREAD = 0x9e3779b1 | 0;
const COMMON_FIRST = ' etaoinsrhldcumfpgwybvk';

// The part of the text being searched, as bytes, and the places in it that are worth a look.
const bytes = Buffer.allocUnsafeSlow(WINDOW + 64);
const view = new DataView(bytes.buffer);
const places = new Int32Array(WINDOW);

/** Fills `places` and counts them. This is the recorder's hot loop, so it tries four places for each branch. */
function sample(slots: Uint8Array, size: number, stride: number, fold: number, mask: number): number {
  const hit = (at: number): number =>
    slots[Math.imul((view.getInt32(at, true) | fold) & mask, SPREAD) >>> (32 - SLOT_BITS)] as number;
  let found = 0;
  for (let group = 0; group < size; group += 4 * stride) {
    if ((hit(group) | hit(group + stride) | hit(group + 2 * stride) | hit(group + 3 * stride)) === 0) continue;
    for (let at = group; at < size && at < group + 4 * stride; at += stride) if (hit(at)) places[found++] = at;
  }
  return found;
}

/** Where the four characters begin that ordinary text is least likely to have three of. */
function rarestPart(word: string): number {
  let [best, most, score] = [0, 0, 0];
  const rarity = (at: number): number => Math.min(COMMON_FIRST.indexOf(word.charAt(at)) >>> 0, COMMON_FIRST.length);
  for (let at = 0; at < word.length; at++) {
    score += rarity(at) - (at < 4 ? 0 : rarity(at - 4));
    if (at < 3 || score <= most) continue;
    best = at - 3;
    most = score;
  }
  return best;
}

/**
 * Finds many strings in one pass, several times faster than a regular expression of alternatives, and takes a new one
 * without compiling anything. It looks only at every few bytes: a needle is indexed under that many overlapping runs
 * of its bytes, so one of them is bound to be seen (the idea of Wu and Manber's multi-pattern search).
 */
export class Needles<Value> {
  readonly #words: boolean;
  /** The bits that are set in, and the bits that count of, four bytes before they are looked up. */
  readonly #fold: number;
  readonly #mask: number;
  readonly #slots = new Uint8Array(1 << SLOT_BITS);
  readonly #candidates = new Map<number, NeedleMatch<Value>>();
  #stride = MAX_STRIDE;
  #searches = 0;

  /** `words` are in lower case, have 3 characters or more, and match in any case. `exact` needles have 4 or more. */
  constructor(kind: 'words' | 'exact') {
    this.#words = kind === 'words';
    this.#fold = this.#words ? 0x20202020 : 0;
    this.#mask = this.#words ? 0x7f7f7f : -1;
  }

  add(text: string, value: Value): void {
    const needle = { text, value, differed: 0, search: 0, end: 0 };
    const runs = this.#words ? 2 : Math.min(text.length - 3, MAX_STRIDE);
    // Tokens of one kind begin alike, and differ at the end.
    const first = this.#words ? rarestPart(text) : text.length - 3 - runs;
    for (let offset = first; offset < first + runs; offset++) {
      let gram = 0;
      for (let byte = 0; byte < 4; byte++) gram |= (text.charCodeAt(offset + byte) & 0xff) << (8 * byte);
      if (offset + 3 <= text.length) this.#index(gram, needle, offset);
      // The second run of the shortest words goes one past their end, where any of 64 folded bytes may stand.
      else for (let last = 0; last < 64; last++) this.#index(gram | ((last + (last & 32)) << 16), needle, offset);
    }
    this.#stride = Math.min(this.#stride, runs);
  }

  /** Reports matches roughly from left to right; those of one needle don't overlap. True if `onMatch` ended it. */
  search(text: string, onMatch: OnMatch<Value>): boolean {
    if (this.#candidates.size === 0) return false;
    this.#searches++;
    const step = WINDOW - (WINDOW % this.#stride);
    for (let base = 0; base < text.length; base += step) {
      const size = Math.min(step, text.length - base);
      bytes[bytes.write(text.slice(base, base + size + 4), 'latin1')] = 0;
      const found = sample(this.#slots, size, this.#stride, this.#fold, this.#mask);
      for (let index = 0; index < found; index++) {
        const at = places[index] as number;
        for (let one = this.#candidates.get(this.#slotOf(view.getInt32(at, true))); one; one = one.next) {
          const { needle } = one;
          const start = base + at - one.offset;
          if (this.#matches(needle, text, start) && onMatch(needle.value, start, needle.end)) return true;
        }
      }
    }
    return false;
  }

  #slotOf(gram: number): number {
    return Math.imul((gram | this.#fold) & this.#mask, SPREAD) >>> (32 - SLOT_BITS);
  }

  #index(gram: number, needle: Needle<Value>, offset: number): void {
    const slot = this.#slotOf(gram);
    this.#candidates.set(slot, { needle, offset, next: this.#candidates.get(slot) });
    this.#slots[slot] = 1;
  }

  #matches(needle: Needle<Value>, text: string, start: number): boolean {
    const { length } = needle.text;
    const fold = this.#fold & 0xff;
    if (start < 0 || start + length > text.length) return false;
    if (needle.search === this.#searches && start < needle.end) return false;
    for (let compared = 0, at = needle.differed; compared < length; compared++, at = at + 1 < length ? at + 1 : 0) {
      if ((text.charCodeAt(start + at) | fold) === (needle.text.charCodeAt(at) | fold)) continue;
      needle.differed = at;
      return false;
    }
    needle.search = this.#searches;
    needle.end = start + length;
    return true;
  }
}
