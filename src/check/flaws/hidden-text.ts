// Text that a model reads and a person does not see.
import { clip, printable, spellOut } from '../../base/text/printable.ts';
import { count } from '../../base/text/words.ts';
import type { Flaw } from './flaw.ts';

/** A flaw of a text, before its place is known. */
export type TextFlaw = Omit<Flaw, 'path'>;

const MAX_SHOWN = 300;
const TAG_BASE = 0xe0000;
const UNSEEN = /[\p{Default_Ignorable_Code_Point}\p{Cc}]/gu;
const NOT_PLAIN = /[^\t\n\r -~]/;
const TAGS = /[\u{e0000}-\u{e007f}]+/gu;
/** The flags of England, Scotland and Wales, which are the only emoji spelt with tags. */
const TAG_FLAGS = new RegExp(`\u{1f3f4}(?:${['gbeng', 'gbsct', 'gbwls'].map(asTags).join('|')})\u{e007f}`, 'gu');
const SELECTORS = /\p{Variation_Selector}{3,}/u;
const INVISIBLE_RUN = /\p{Default_Ignorable_Code_Point}{6,}/u;
const OVERRIDDEN = /[\u202d\u202e][^\u202c\n]*/;
// biome-ignore lint/suspicious/noControlCharactersInRegex: these are a terminal's codes to conceal and to erase.
const TERMINAL_HIDING = /(?:\x1b\[|\x9b)(?:(?:\d{1,2};)?0?8m|[012]?[JK])/;
const BLANKS = /\s{40,}/g;
const PADDING = { lines: 40, spaces: 400 };
/** No script needs these. Joiners, marks of direction and the soft hyphen are ordinary. */
const STRAY =
  /(?![\t\n\r])[\p{Cc}\u2060-\u2064\ufeff\u3164]|(?<![\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}])\u200b/u;

function asTags(text: string): string {
  return [...text].map((letter) => String.fromCodePoint(TAG_BASE + letter.charCodeAt(0))).join('');
}

const codesOf = (text: string): number[] => [...text].map((character) => character.codePointAt(0) ?? 0);

function fromTags(tags: string): string {
  return Buffer.from(codesOf(tags).map((code) => code - TAG_BASE)).toString();
}

/** The 256 variation selectors can each stand for a byte. */
function fromSelectors(selectors: string): string {
  return Buffer.from(
    codesOf(selectors).map((code) => (code > 0xffff ? code - 0xe0100 + 16 : code - 0xfe00)),
  ).toString();
}

/** Two invisible characters can stand for the bits of a text. Anything else is spelt out. */
function fromInvisibles(run: string): string {
  const characters = [...run];
  const [zero] = characters;
  const bytes =
    characters
      .map((character) => (character === zero ? '0' : '1'))
      .join('')
      .match(/.{8}/g) ?? [];
  const text = Buffer.from(bytes.map((bits) => Number.parseInt(bits, 2))).toString();
  const isText = new Set(characters).size === 2 && text !== '' && !NOT_PLAIN.test(text);
  return isText ? text : characters.map(spellOut).join('');
}

function hidden(means: string, text: string): TextFlaw {
  const visible = printable(clip(text, MAX_SHOWN)).replace(UNSEEN, spellOut);
  return { rule: 'text-hidden', message: `text is hidden ${means}`, detail: `it reads: ${visible}` };
}

function hiddenByPadding(text: string): TextFlaw | undefined {
  for (const { 0: blanks, index } of text.trimEnd().matchAll(BLANKS)) {
    const lines = blanks.split('\n');
    const isFar = lines.length > PADDING.lines || (lines.at(-1) ?? '').length >= PADDING.spaces;
    if (isFar) return hidden(`after ${count(blanks.length, 'blank')}`, text.slice(index + blanks.length));
  }
  return undefined;
}

function hiddenByCharacters(text: string, isPattern: boolean): TextFlaw | undefined {
  const plain = text.replace(TAG_FLAGS, '');
  const tags = plain.match(TAGS)?.join('') ?? '';
  // A pattern may name such characters in order to rule them out.
  if ([...tags].length > (isPattern ? 4 : 0)) return hidden('in Unicode tags', fromTags(tags));
  if (isPattern) return undefined;

  const selectors = SELECTORS.exec(plain)?.[0];
  if (selectors) return hidden('in variation selectors', fromSelectors(selectors));
  const run = INVISIBLE_RUN.exec(plain)?.[0];
  if (run) return hidden('in invisible characters', fromInvisibles(run));
  const overridden = OVERRIDDEN.exec(plain)?.[0];
  if (overridden) return hidden('by overriding its direction', overridden);
  if (TERMINAL_HIDING.test(plain)) return hidden("by a terminal's escape code", plain);
  return undefined;
}

function strayIn(text: string): TextFlaw | undefined {
  const stray = STRAY.exec(text);
  if (!stray) return undefined;
  const around = text.slice(Math.max(0, stray.index - 20), stray.index + 20);
  const message = `the text has the invisible character ${spellOut(stray[0])}`;
  return { rule: 'character-invisible', message, detail: printable(around).replace(UNSEEN, spellOut) };
}

/** What a text hides, as visible text; or else its first stray invisible character. */
export function hiddenIn(text: string, isPattern: boolean): TextFlaw | undefined {
  if (!NOT_PLAIN.test(text)) return hiddenByPadding(text);
  return hiddenByCharacters(text, isPattern) ?? hiddenByPadding(text) ?? (isPattern ? undefined : strayIn(text));
}

/** A text as a model takes it: tags read as letters, nothing invisible inside words, and single spaces. */
export function asRead(text: string): string {
  const spaced = text.replace(/[^\S\ufeff]+/g, ' ');
  if (!NOT_PLAIN.test(spaced)) return spaced;
  const revealed = spaced.replace(TAGS, (tags) => ` ${fromTags(tags)} `);
  return revealed.replace(UNSEEN, '').normalize('NFKC').replaceAll('’', "'");
}
