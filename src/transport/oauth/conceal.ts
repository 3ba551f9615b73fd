/** In the form of redaction's placeholders, so that replay and verify treat it as one. It is the same for every token. */
export const TOKEN_PLACEHOLDER = '[REDACTED:sign-in:0000000000]';

/** A shorter token would be found in ordinary text. */
const MIN_LENGTH = 6;
/** Older ones were replaced long ago, and each costs every message a search. */
const MAX_TOKENS = 32;

type Spelling = [text: string, replacement: string];

/** The tokens that this process has held, oldest first. A later session may be sent what an earlier one used. */
const held = new Map<string, Spelling[]>();

/** Whether a token can go in a header, and stand in JSON as it is. */
export function isSendable(token: string): boolean {
  return /^[\x21\x23-\x5b\x5d-\x7e]+$/.test(token);
}

/** The characters that `text` alone decides, when it follows `lead` other bytes in base64. */
function innerBase64(text: string, lead: number, encoding: 'base64' | 'base64url'): string {
  const bytes = Buffer.from(' '.repeat(lead) + text);
  return bytes.toString(encoding).slice(Math.ceil((lead * 4) / 3), Math.floor((bytes.length * 4) / 3));
}

function spellingsOf(token: string): Spelling[] {
  const escaped = [
    token,
    encodeURIComponent(token),
    // As the JSON of PHP, .NET and Gson has it.
    token.replaceAll('/', '\\/'),
    token.replaceAll('+', '\\u002B'),
    token.replaceAll('=', '\\u003d'),
    Buffer.from(token).toString('hex'),
  ];
  const spellings = new Map(escaped.map((text) => [text, TOKEN_PLACEHOLDER]));
  // A blob must stay valid base64, so there the token gives way to as many asterisks.
  const mask = '*'.repeat(token.length);
  for (const encoding of ['base64', 'base64url'] as const) {
    for (const lead of [0, 1, 2]) spellings.set(innerBase64(token, lead, encoding), innerBase64(mask, lead, encoding));
  }
  return [...spellings];
}

/** Makes `concealTokens` take out `token` from now on. */
export function hideToken(token: string | undefined): void {
  if (token === undefined || token.length < MIN_LENGTH) return;
  const spellings = held.get(token) ?? spellingsOf(token);
  held.delete(token);
  held.set(token, spellings);
  const [oldest = ''] = held.keys();
  if (held.size > MAX_TOKENS) held.delete(oldest);
}

/** `text` without the tokens of any sign-in. Unlike redaction, this can't be turned off. */
export function concealTokens(text: string): string {
  let concealed = text;
  for (const spellings of held.values()) {
    for (const [spelling, replacement] of spellings) concealed = concealed.replaceAll(spelling, replacement);
  }
  return concealed;
}
