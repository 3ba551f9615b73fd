/** Tells what a person wrote from what a generator made. */

/** For each letter from a to z, those that often follow it in English words and in identifiers. */
const FOLLOWERS = (
  'bcdfgiklmnprstuvwxyz aceijlorsuy acehiklorstuy abdeilnorstuy abcdefghiklmnopqrstuvwxy aefilorstuy aeghilnorsu ' +
  'aeiortu abcdefgklmnoprstvxz aeosu aeilnsw acdefilopstuvy abeilmopsuy acdefghiklmnopstuvy abcdefgiklmnoprstuvwxy ' +
  'adehiloprstuy u abcdefgiklmnoprstuvwy acefhiklmnopqrstuwy acdefhilmoprstuwxy abcdefgilmnoprst aeio adehinors ' +
  'aceipt eimnopst aeio'
).split(' ');
const PIECE = /[A-Z]?[a-z]+|[A-Z]+(?![a-z])/g;
const SHORT_WORD = /^(?:id|db|to|of|in|is|on|or|as|at|by|do|if|it|my|no|os|up|ui|io|fs|fn|js|cfg|jwt|url|xml|ssh)$/;
const STOP_WORD =
  /(?:^|\s)(?:the|an?|of|to|is|are|was|be|for|if|or|and|in|on|with|that|this|it|not|as|by|from|you|your|must|will|can)\s/i;
/** Longer values are judged by this much of their start. */
const SAMPLE = 200;

function isPronounceable(piece: string): boolean {
  const word = piece.toLowerCase();
  if (SHORT_WORD.test(word)) return true;
  if (word.length < 3) return false;
  let rarePairs = 0;
  for (let at = 1; at < word.length; at++) {
    if (!FOLLOWERS[word.charCodeAt(at - 1) - 0x61]?.includes(word.charAt(at))) rarePairs++;
  }
  // Where two words are run together, the pair at the seam may be any.
  return rarePairs <= Math.floor(word.length / 7);
}

/** How much of the letters and digits in `text` is words, from 0 to 1. */
export function wordShare(text: string): number {
  const sample = text.slice(0, SAMPLE);
  const pieces = sample.match(PIECE) ?? [];
  const inWords = pieces.filter(isPronounceable).join('').length;
  const all = sample.replace(/[^A-Za-z\d]+/g, '').length;
  return all === 0 ? 0 : inWords / all;
}

/** Mostly words, as names, code and prose are. */
export function isWordy(text: string): boolean {
  return wordShare(text) >= 0.6;
}

/** Long enough to be a password, and with too few words in it to be a name. */
export function looksGenerated(value: string): boolean {
  const sample = value.slice(0, SAMPLE);
  return sample.length >= 8 && /[A-Za-z]/.test(sample) && /^[ -~]+$/.test(sample) && wordShare(sample) < 0.6;
}

/** Whether it has the small words that hold a sentence together, which a passphrase lacks. */
export function isSentence(text: string): boolean {
  return STOP_WORD.test(text.slice(0, SAMPLE)) && isWordy(text);
}

/** A word, a few words or a sentence: something that ordinary text may well contain. */
export function isPlainText(value: string): boolean {
  if (value.length > SAMPLE) return false;
  const words = value.replace(/[.!?:]$/, '').split(/,? |[_-]/);
  const isOneWord = (word: string): boolean => /^(?:[A-Z]?[a-z\xdf-\u052f']+|[A-Z]+)$/.test(word) && word.length <= 20;
  if (!words.every(isOneWord)) return false;
  const isForeign = /[^ -~]/.test(value);
  return words.length <= 3 ? isForeign || isWordy(value) : isSentence(value);
}
