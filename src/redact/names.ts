/** How sure a name makes it that its value is secret. `maybe` leaves it to the value; `chosen` is the user's word. */
export type Certainty = 'maybe' | 'sure' | 'chosen';

export interface SecretName {
  name: string;
  certainty: Certainty;
}

/** Every built-in secret name contains one of these, so text without them needs no closer look. */
export const NAME_PARTS = [
  'token',
  'secret',
  'pass',
  'pwd',
  'key',
  'auth',
  'ookie',
  'credential',
  'jwt',
  '_pat',
  '-pat',
];

const ANY_PART = new RegExp(NAME_PARTS.join('|'), 'i');
const SURE =
  /(?:pass(?:word|wd|phrase|code)|secret|credential|cookie|authorization|(?:api|access|secret|private|signing|encryption|master|license|subscription|account|auth|admin|role)key|(?:api|access|refresh|auth|bearer|session|security|oauth|bot|private|secret)token)s?$/;
const PLAIN_TOKEN =
  /(?:progress|page|paging|pagination|next|prev|previous|continuation|continue|cursor|sync|delta|skip|resume|start|starting|end|stop|max|min|per|eos|bos|pad|unk|cancel|cancellation|idempotency|change)token$/;
const PLAIN_KEY =
  /(?:public|pub|publishable|sort|primary|foreign|partition|cache|project|idempotency|config|hot|object|websocket)key$/;
const MAYBE_WORDS = new Set(['pass', 'pwd', 'auth', 'jwt']);
/** A last word that makes a variable a setting about a secret, such as TOKEN_URL. */
const ABOUT =
  /^(?:file|path|dir|url|uri|endpoint|host|port|sock|type|mode|method|name|id|arn|header|prefix|env|var|limit|count|length|size|ttl|expiry|timeout|store|provider|backend|helper|command|cmd|enabled|required|scopes?|version|region|user|username|domain|policy|algorithm|stdin)$/;

const CACHE_SIZE = 2000;
const MAX_NAME = 64;

function wordsOf(name: string): string[] {
  return name
    .replace(/(?<=[a-z\d])(?=[A-Z])/g, ' ')
    .toLowerCase()
    .split(/[\s!-/:-@[-`{-~]+/)
    .filter(Boolean);
}

function keyCertainty(words: string[]): Certainty | undefined {
  const joined = words.join('').replace(/\d{1,4}$/, '');
  if (words[0] === 'no') return undefined;
  if (SURE.test(joined)) return 'sure';
  const isToken = joined.endsWith('token') && !PLAIN_TOKEN.test(joined);
  return isToken || MAYBE_WORDS.has(words.at(-1) ?? '') ? 'maybe' : undefined;
}

/** Variables, flags and headers are named more freely than keys: STRIPE_KEY, GITHUB_TOKEN_WORK. */
function settingCertainty(words: string[]): Certainty | undefined {
  const last = words.at(-1) ?? '';
  const asKey = keyCertainty(words);
  if (asKey || ABOUT.test(last) || words[0] === 'no') return asKey;
  if ((last === 'key' && !PLAIN_KEY.test(words.join(''))) || (last === 'pat' && words.length > 1)) return 'maybe';
  return words.some((word, at) => !MAYBE_WORDS.has(word) && keyCertainty(words.slice(0, at + 1))) ? 'maybe' : undefined;
}

const isNameCharacter = (code: number): boolean =>
  ((code | 0x20) >= 0x61 && (code | 0x20) <= 0x7a) || (code >= 0x30 && code <= 0x39) || code === 0x5f || code === 0x2d;

function nameStart(text: string, from: number): number {
  let start = from;
  while (start > from - MAX_NAME && isNameCharacter(text.charCodeAt(start - 1))) start--;
  // The end of a colour code, as in ESC[36m.
  const coloured = text[start - 1] === '[' || text[start - 1] === ';';
  return start + ((coloured && /^\d{1,3}m/.exec(text.slice(start, Math.min(from, start + 4)))?.[0].length) || 0);
}

/** The end of the name that goes on at `from`. */
export function nameEnd(text: string, from: number): number {
  let end = from;
  while (end < from + MAX_NAME && isNameCharacter(text.charCodeAt(end))) end++;
  return end;
}

/** Tells which names of keys, variables, flags and headers hold secrets. Case and separators don't matter. */
export class Names {
  /** The longest word of each name that the user chose. */
  readonly chosenParts: string[];
  readonly #chosen: Set<string>;
  readonly #cache = new Map<string, Certainty | undefined>();

  constructor(chosen: readonly string[]) {
    const words = chosen.map((name) => (wordsOf(name).length > 0 ? wordsOf(name) : [name]));
    this.#chosen = new Set(words.map((list) => list.join('')));
    this.chosenParts = words.map((list) => list.reduce((best, word) => (word.length > best.length ? word : best)));
  }

  /** For an environment variable, a flag or a header. */
  setting(name: string): SecretName | undefined {
    if (this.#chosen.size === 0 && !ANY_PART.test(name)) return undefined;
    const words = wordsOf(name);
    const certainty = this.#isChosen(words) ? 'chosen' : settingCertainty(words);
    return certainty && { name, certainty };
  }

  /** For the key of a JSON object. */
  key(key: string): SecretName | undefined {
    const chosen = this.#chosen.size > 0 && key.length < 256 && (this.#chosen.has(key) || this.#isChosen(wordsOf(key)));
    return chosen ? { name: key, certainty: 'chosen' } : this.endingAt(key, key.length - (key.endsWith(']') ? 1 : 0));
  }

  /** For the name in `text` that ends at `end`. The word before it counts too: `API key`, `page token`. */
  endingAt(text: string, end: number): SecretName | undefined {
    const start = nameStart(text, end);
    const from = text[start - 1] === ' ' && text[start] !== '-' ? nameStart(text, start - 1) : start;
    // In JSON text, the first letter may belong to an escape such as \n.
    const escaped =
      text[from - 1] === '\\' ? (/^(?:[nrtbf]|u[\da-f]{4})/i.exec(text.slice(from, start + 5))?.[0].length ?? 0) : 0;
    const phrase = text.slice(from, end);
    const certainty = this.#ofPhrase(phrase) ?? (escaped ? this.#ofPhrase(phrase.slice(escaped)) : undefined);
    return certainty && { name: text.slice(start, end), certainty };
  }

  #ofPhrase(phrase: string): Certainty | undefined {
    if (this.#cache.has(phrase)) return this.#cache.get(phrase);
    const name = phrase.slice(phrase.indexOf(' ') + 1);
    const words = wordsOf(phrase);
    let certainty: Certainty | undefined;
    if (this.#chosen.size === 0 && !ANY_PART.test(name)) certainty = undefined;
    else if (/^--|^[A-Z\d]*_[A-Z\d_]+$/.test(name)) certainty = this.setting(name)?.certainty;
    else certainty = this.#isChosen(words) ? 'chosen' : keyCertainty(words);
    if (this.#cache.size >= CACHE_SIZE) this.#cache.clear();
    this.#cache.set(detach(phrase), certainty);
    return certainty;
  }

  #isChosen(words: string[]): boolean {
    return this.#chosen.size > 0 && words.some((_, at) => this.#chosen.has(words.slice(at).join('')));
  }
}

/** A copy of a slice that doesn't keep the whole message alive. */
export function detach(slice: string): string {
  return Buffer.from(slice, 'utf16le').toString('utf16le');
}
