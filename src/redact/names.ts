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
  '_pw',
  'tpw',
  'dpw',
  'psk',
  '_salt',
];

const ANY_PART = new RegExp(NAME_PARTS.join('|'), 'i');
const SURE =
  /(?:pass(?:word|wd|phrase|code)|secret|credential|cookie|authorization|(?:api|access|secret|private|signing|encryption|master|license|subscription|account|auth|admin|role|preshared)key|(?:db|database|mysql|pg|redis|smtp|mail|ftp|ssh|admin|root|bind|user|store|key|require)(?:pass|pwd?)|masterauth|(?:api|access|refresh|auth|bearer|session|security|oauth|bot|private|secret)token)s?$/;
/** Keys that are usually credentials, though a program may mean something else by the name. */
const LIKELY_KEY =
  /(?:app|application|client|consumer|service|server|shared|session|hmac|jwt|aes|crypto|cipher|deploy|write|integration|routing|webhook|tls|ssl|ssh|stripe|openai|anthropic)key$/;
/** A last word that says which copy or form of a secret this is: `password_confirmation`, `client-key-data`. */
const FORM =
  /^(?:confirm|confirmation|value|string|data|base|hash|digest|plain|b64|base64|prod|production|staging|dev)$/;
const PLAIN_TOKEN =
  /(?:progress|page|paging|pagination|next|prev|previous|continuation|continue|cursor|sync|delta|skip|resume|start|starting|end|stop|max|min|per|eos|bos|pad|unk|cancel|cancellation|idempotency|change)token$/;
const PLAIN_KEY =
  /(?:public|pub|publishable|sort|primary|foreign|partition|cache|project|idempotency|config|hot|object|websocket)key$/;
const MAYBE_WORDS = new Set(['pass', 'pwd', 'auth', 'jwt', 'pw', 'psk', 'salt']);
/** A last word that makes a variable a setting about a secret, such as TOKEN_URL. */
const ABOUT =
  /^(?:file|path|dir|url|uri|endpoint|host|port|sock|type|mode|method|name|id|arn|header|prefix|env|var|limit|count|length|size|ttl|expiry|timeout|store|provider|backend|helper|command|cmd|enabled|required|scopes?|version|region|user|username|domain|policy|algorithm|stdin)$/;

/** How flags, variables and headers are spelt. */
const SETTING_STYLE = /^--|^[A-Z\d]*[_-][A-Z\d_-]+$|^[xX]-/;

const CACHE_SIZE = 2000;
const MAX_NAME = 64;

function wordsOf(name: string): string[] {
  return name
    .replace(/(?<=[a-z\d])(?=[A-Z])/g, ' ')
    .toLowerCase()
    .split(/[\s!-/:-@[-`{-~]+/)
    .filter(Boolean);
}

function endsInOneOf(words: string[], endings: Set<string>): boolean {
  return words.some((_, at) => endings.has(words.slice(at).join('')));
}

function keyCertainty(words: string[]): Certainty | undefined {
  const joined = words.join('').replace(/\d{1,4}$/, '');
  if (words[0] === 'no' || words.at(-2) === 'no') return undefined;
  if (SURE.test(joined)) return 'sure';
  const isToken = joined.endsWith('token') && !PLAIN_TOKEN.test(joined);
  const last = words.at(-1) ?? '';
  if (isToken || MAYBE_WORDS.has(last) || LIKELY_KEY.test(joined)) return 'maybe';
  const base = FORM.test(last) ? words.slice(0, -1) : [];
  if (base.length === 0 || !keyCertainty(base)) return undefined;
  return last.startsWith('confirm') ? keyCertainty(base) : 'maybe';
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
  readonly #allowed: Set<string>;
  readonly #cache = new Map<string, Certainty | undefined>();

  constructor(chosen: readonly string[], allowed: readonly string[] = []) {
    this.#allowed = new Set(allowed.map((name) => wordsOf(name).join('')));
    const words = chosen.map((name) => (wordsOf(name).length > 0 ? wordsOf(name) : [name]));
    this.#chosen = new Set(words.map((list) => list.join('')));
    this.chosenParts = words.map((list) => list.reduce((best, word) => (word.length > best.length ? word : best)));
  }

  /** Whether the user says that what stands under this name is no secret. */
  allows(name: string): boolean {
    return this.#allowed.size > 0 && name.length < 256 && endsInOneOf(wordsOf(name), this.#allowed);
  }

  /** For an environment variable, a flag or a header. */
  setting(name: string): SecretName | undefined {
    if (this.#chosen.size === 0 && !ANY_PART.test(name)) return undefined;
    if (this.allows(name)) return undefined;
    const words = wordsOf(name);
    const certainty = this.#isChosen(words) ? 'chosen' : settingCertainty(words);
    return certainty && { name, certainty };
  }

  /** For the key of a JSON object. */
  key(key: string): SecretName | undefined {
    if (this.allows(key)) return undefined;
    const chosen = this.#chosen.size > 0 && key.length < 256 && (this.#chosen.has(key) || this.#isChosen(wordsOf(key)));
    return chosen ? { name: key, certainty: 'chosen' } : this.endingAt(key, key.length - (key.endsWith(']') ? 1 : 0));
  }

  /** For the name in `text` that ends at `end`. The word before it counts too: `API key`, `tls.key`, `page token`. */
  endingAt(text: string, end: number): SecretName | undefined {
    const start = nameStart(text, end);
    const from =
      (text[start - 1] === ' ' || text[start - 1] === '.') && text[start] !== '-' ? nameStart(text, start - 1) : start;
    // In JSON text, the first letter may belong to an escape such as \n.
    const escaped =
      text[from - 1] === '\\' ? (/^(?:[nrtbf]|u[\da-f]{4})/i.exec(text.slice(from, start + 5))?.[0].length ?? 0) : 0;
    const phrase = text.slice(from, end);
    const certainty = this.#ofPhrase(phrase) ?? (escaped ? this.#ofPhrase(phrase.slice(escaped)) : undefined);
    return certainty && { name: text.slice(start, end), certainty };
  }

  #ofPhrase(phrase: string): Certainty | undefined {
    if (this.#cache.has(phrase)) return this.#cache.get(phrase);
    const name = phrase.slice(phrase.search(/[ .]/) + 1);
    const words = wordsOf(phrase);
    let certainty: Certainty | undefined;
    if (this.#chosen.size === 0 && !ANY_PART.test(name)) certainty = undefined;
    else if (this.allows(phrase)) certainty = undefined;
    else if (SETTING_STYLE.test(name)) certainty = this.setting(name)?.certainty;
    else certainty = this.#isChosen(words) ? 'chosen' : keyCertainty(words);
    if (this.#cache.size >= CACHE_SIZE) this.#cache.clear();
    this.#cache.set(detach(phrase), certainty);
    return certainty;
  }

  #isChosen(words: string[]): boolean {
    return this.#chosen.size > 0 && endsInOneOf(words, this.#chosen);
  }
}

/** A copy of a slice that doesn't keep the whole message alive. */
export function detach(slice: string): string {
  return Buffer.from(slice, 'utf16le').toString('utf16le');
}
