import { printable, spellOut } from './printable.ts';

/** Spaces other than the ordinary one, and letters that are drawn as a blank. */
const BLANKS = /(?! )[\p{Zs}\u115f\u1160\u2800\u3164\uffa0]/gu;

/** For a character of ASCII, the Greek and Cyrillic letters and the marks that most fonts draw like it. */
const TWINS: Record<string, string> = {
  '-': '\u2010\u2011\u2012\u2013\u2014\u2212',
  "'": '\u2018\u2019\u02bc\u2032',
  '"': '\u201c\u201d',
  '/': '\u2044\u2215',
  ':': '\u2236\ua789',
  a: '\u0430\u0391\u0410',
  b: '\u0392\u0412',
  c: '\u0441\u0421',
  e: '\u0435\u0395\u0415',
  h: '\u04bb\u0397\u041d',
  i: '\u0456\u0399\u0406',
  j: '\u0458\u0408',
  k: '\u039a\u041a',
  m: '\u039c\u041c',
  n: '\u039d',
  o: '\u03bf\u043e\u039f\u041e',
  p: '\u0440\u03a1\u0420',
  s: '\u0455\u0405',
  t: '\u03a4\u0422',
  v: '\u03bd',
  x: '\u0445\u03a7\u0425',
  y: '\u0443\u03a5',
  z: '\u0396',
};

const ASCII_TWIN = new Map(
  Object.entries(TWINS).flatMap(([ascii, twins]) =>
    [...twins].map((twin) => [twin, /\p{Lu}/u.test(twin) ? ascii.toUpperCase() : ascii]),
  ),
);

/** The same for two texts that a reader can't tell apart. */
function appearanceOf(text: string): string {
  return text
    .normalize('NFKC')
    .replace(BLANKS, ' ')
    .replace(/\P{ASCII}/gu, (character) => ASCII_TWIN.get(character) ?? character)
    .replace(/\p{Default_Ignorable_Code_Point}/gu, '');
}

/** If two texts look the same, the characters outside ASCII that set them apart. */
export function lookAlikesIn(one: string, other: string): string[] {
  if (appearanceOf(one) !== appearanceOf(other)) return [];
  const foreign = [...new Set((one + other).match(/\P{ASCII}/gu))];
  return foreign.filter((character) => one.split(character).length !== other.split(character).length);
}

/** Like `printable`, but unusual spaces and the given characters are spelt out too. */
export function unmistakable(text: string, lookAlikes: ReadonlySet<string> = new Set()): string {
  const spelt = text.replace(/\P{ASCII}/gu, (character) =>
    lookAlikes.has(character) ? spellOut(character) : character,
  );
  return printable(spelt).replace(BLANKS, spellOut);
}
