/** Long random-looking values that are left after redaction. They may be secrets that no rule knows. */

import { isUtf8 } from 'node:buffer';
import { parseJson } from '../base/json/json.ts';
import { formatPointer } from '../base/json/pointer.ts';
import { Allowed } from './allowed.ts';
import { Names } from './names.ts';
import { lineCounter, type PlacedText, textsIn } from './places.ts';
import type { RedactOptions } from './redactor.ts';
import { looksRandom } from './values.ts';
import { wordShare } from './words.ts';

export interface UnexplainedValue {
  /** The JSON pointer of the string that holds it; empty in plain text. */
  pointer: string;
  /** The line of that string, from 1. */
  line: number;
  length: number;
}

const SHORTEST = 24;
/** Anything longer is a file. */
const LONGEST = 512;
const RUN = /[\w+/-]{24}[\w+/-]*={0,2}/g;
const LOOK_BEHIND = 80;

/** Stretches that are random by their nature. */
const EXPLAINED = new RegExp(
  [
    String.raw`\[REDACTED:[\w.:-]+\]`,
    String.raw`[\da-fA-F]{8}(?:-[\da-fA-F]{4}){3}-[\da-fA-F]{12}`,
    '-----BEGIN [A-Z ]{1,40}-----[^-]*',
    String.raw`(?:;base64,|\bsha\d{1,3}[-:=]|\bh1:|\b(?:ssh|ecdsa)-[\w-]{1,30} |\bpk_(?:live|test)_)[\w+/=-]+`,
  ].join('|'),
  'g',
);
/** Git's hashes, SHA-256 and SHA-512, MongoDB's ids, ULIDs, and Ethereum's addresses and hashes. */
const HASH = /^(?:(?:0x)?(?:[\da-f]{40}|[\da-f]{64})|[\da-f]{24}|[\da-f]{128})$/i;
const ULID = /^[0-7][\dA-HJKMNP-TV-Z]{25}$/;
/** An id with its kind in front, as many APIs write them. */
const PREFIXED_ID = /^(?:toolu|call|msg|req|resp|run|thread|file|cus|sub|pi|ch|evt|price|prod|chatcmpl)[_-]/;
const HARMLESS_NAME =
  /(?:(?:^|[_\W])(?:[iI][dD]s?|sha|oid|rev|ref)|Ids?|IDs?|Sha)$|(?:hash|digest|checksum|integrity|etag|md5|sha\d+|commit|fingerprint|nonce|cursor|page_?token|trace\w*|request_?state|public_?key|signature|mappings|thumbprint|uuid|guid)$/i;
const NAME_BEFORE = /([\w.-]+)\\*["']?\s*[:= ]\s*(?:W\/)?\\*["']?$/;

function isRandom(value: string): boolean {
  if (value.length < SHORTEST || HASH.test(value) || ULID.test(value) || PREFIXED_ID.test(value)) return false;
  // A name with a date or a short hash in it is made of short parts.
  const hasLongPart = /[A-Za-z\d+/]{16}/.test(value);
  const isAlphabet = /abcdefgh|ABCDEFGH|01234567/.test(value);
  return hasLongPart && !isAlphabet && looksRandom(value) && wordShare(value) < 0.45 && !isEncodedText(value);
}

/** Base64 of readable text, such as a cursor or a GraphQL id. */
function isEncodedText(value: string): boolean {
  const bytes = Buffer.from(value, 'base64');
  return isUtf8(bytes) && wordShare(bytes.toString()) >= 0.4;
}

/** Finds unexplained values in text that has been redacted. What `allow` names is explained. */
export class UnexplainedFinder {
  readonly #values: Allowed;
  readonly #names: Names;

  constructor({ allow = {} }: RedactOptions = {}) {
    this.#values = new Allowed(allow.values);
    this.#names = new Names([], allow.keys);
  }

  inText(text: string): UnexplainedValue[] {
    return this.#inString({ text, path: [] });
  }

  inJson(text: string): UnexplainedValue[] {
    return [...textsIn(parseJson(text, Infinity))].flatMap((placed) => this.#inString(placed));
  }

  #isHarmless(name: string): boolean {
    return HARMLESS_NAME.test(name) || this.#names.allows(name);
  }

  #inString({ text, path }: PlacedText): UnexplainedValue[] {
    const key = String(path.findLast((step) => typeof step === 'string') ?? '');
    const isMedia = (key === 'data' || key === 'blob') && !/[^A-Za-z\d+/=]/.test(text) && text.length % 4 === 0;
    if (text.length < SHORTEST || isMedia || this.#isHarmless(key)) return [];
    const rest = text.replace(EXPLAINED, (stretch) => stretch.replace(/[^\n]+/g, ' '));
    const lineAt = lineCounter(rest);
    const found: UnexplainedValue[] = [];
    for (const { 0: run, index } of rest.matchAll(RUN)) {
      const before = rest.slice(Math.max(index - LOOK_BEHIND, 0), index);
      if (run.length > LONGEST || isWrapped(rest, index, run)) continue;
      if (this.#isHarmless(NAME_BEFORE.exec(before)?.[1] ?? '')) continue;
      // A path is judged step by step, and base64 as a whole.
      const isPath = /^\/|(?:^|\/)[a-z]{3,}\//.test(run);
      const values = (isPath ? run.split('/') : [run]).filter((value) => isRandom(value) && !this.#values.has(value));
      for (const { length } of values) found.push({ pointer: formatPointer(path), line: lineAt(index), length });
    }
    return found;
  }
}

/** Whether `run` is one line of a file in wrapped base64. */
function isWrapped(text: string, index: number, run: string): boolean {
  const above = text.slice(Math.max(index - LOOK_BEHIND, 0), index);
  const below = text.slice(index + run.length, index + run.length + LOOK_BEHIND);
  return /[\w+/]{60}(?:\r?\n|\\n) *$/.test(above) || (run.length >= 60 && /^(?:\r?\n|\\n) *[\w+/]{20}/.test(below));
}
