/** What the names of tools and arguments say about them. */

const wordSet = (words: string): ReadonlySet<string> => new Set(words.split(' '));

const LISTING = wordSet('list search find query browse all index tree overview');
const READING = wordSet(
  'get list read search find show describe query fetch lookup look check view count browse inspect info status',
);
const CREATING = wordSet('add create new insert make open start init');
const CHANGING = wordSet(
  'add create insert delete remove drop clear reset kill set update edit write move rename replace send run execute',
);
const IDENTIFYING = wordSet('id name slug key title identifier uuid ref handle label code symbol');

function singular(word: string): string {
  if (word.endsWith('ies') && word.length > 4) return `${word.slice(0, -3)}y`;
  return word.replace(/(?<=ch|sh|x|ss)es$|(?<=\w[^su])s$/, '');
}

/** `noteIds` and `note_id` are both `note` and `id`. */
export function wordsOf(name: string): string[] {
  const spaced = name.replace(/([a-z\d])([A-Z])/g, '$1 $2').toLowerCase();
  return (spaced.match(/[a-z]+/g) ?? []).map(singular);
}

const has = (name: string, words: ReadonlySet<string>): boolean => wordsOf(name).some((word) => words.has(word));

export const soundsLikeListing = (name: string): boolean => has(name, LISTING);
export const soundsLikeCreating = (name: string): boolean => has(name, CREATING);
export const soundsLikeReading = (name: string): boolean => has(name, READING) && !has(name, CHANGING);
export const isIdentifying = (word: string | undefined): boolean => word !== undefined && IDENTIFYING.has(word);
export const isVerb = (word: string): boolean => READING.has(word) || CHANGING.has(word);
