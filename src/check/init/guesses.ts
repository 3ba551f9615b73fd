/** The values to try in one place of a call's arguments, the likeliest first. */
import { extname, join, sep } from 'node:path';
import { canonicalJson, type Json } from '../../base/json/json.ts';
import { accepts } from '../drift/schema/accepts.ts';
import { listOf } from '../drift/schema/read-schema.ts';
import { first, samples } from '../drift/schema/samples.ts';
import { annotation, choicesOf, kindsOf } from '../parameters/parameter.ts';
import { holdsAddress, takesAddress } from './addresses.ts';
import type { AnswerValue } from './clues.ts';
import { valuesNamedIn } from './hints.ts';
import type { LocalFiles } from './local-files.ts';
import { isIdentifying, isVerb, wordsOf } from './name-words.ts';
import type { Offering } from './offers.ts';
import type { ArgumentSlot } from './slots.ts';
import { usualValues } from './usual-values.ts';

const PER_SOURCE = 3;
const STRONG = 2;
const SCRATCH_FILE = 'mcprec-example.txt';
const PATH_WORDS = /^(?:path|file|filepath|filename|dir|directory|folder|cwd|root|workdir|repo|repository)$/;
const FOLDER_WORDS = /^(?:dir|directory|folder|cwd|root|workdir|repo|repository|project|workspace|tree|search|list)$/;
const SEARCH_WORDS = /^(?:query|q|search|keyword|term|pattern|filter|topic)$/;
const PROSE_WORDS = /^(?:text|message|content|body|description|thought|prompt|input|comment|note|summary|title)$/;
const KINDS_OF_FILE: [RegExp, RegExp][] = [
  [/\b(?:image|media|picture)\b/i, /^\.(?:png|jpe?g|gif|webp)$/],
  [/\b(?:excel|spreadsheet|workbook)\b/i, /^\.xlsx?$/],
];

export interface ArgumentGuess {
  value: Json;
  /** Where the server itself gave it. */
  clue?: AnswerValue;
}

/** What guesses are made from. */
export interface Knowledge {
  clues: readonly AnswerValue[];
  files: LocalFiles;
  /** What the server proposes for an argument, by its name. */
  completions?: ReadonlyMap<string, string[]>;
}

const plain = (values: Iterable<Json | undefined>): ArgumentGuess[] =>
  [...values].flatMap((value) => (value === undefined ? [] : { value }));

/** How well a clue's key and surroundings fit a slot's name. 0 is not at all. */
function fitOf({ words, context }: AnswerValue, slot: ArgumentSlot, subject: string[]): number {
  const head = slot.words.at(-1) ?? '';
  const around = [...context, ...words];
  const namesThing = words.length === 0 || isIdentifying(words.at(-1));
  const qualifiersFit = slot.words.length > 1 && slot.words.slice(0, -1).every((word) => around.includes(word));
  let fit = 0;
  if (words.join() === slot.words.join()) fit = 4;
  else if (words.at(-1) === head) fit = qualifiersFit ? 4 : 2;
  else if (
    isIdentifying(head)
      ? qualifiersFit && (namesThing || slot.words.includes(words.at(-1) ?? ''))
      : namesThing && around.includes(head)
  )
    fit = 3;
  else if (namesThing) fit = 0.5;
  return fit > 0 && subject.some((word) => around.includes(word)) ? fit + 1 : fit;
}

/** A clue in the type that the slot takes. */
function asGuess(clue: AnswerValue, slot: ArgumentSlot): ArgumentGuess {
  const kinds = kindsOf(slot.schema);
  if (kinds.includes(typeof clue.value === 'number' ? 'number' : 'string')) return { value: clue.value, clue };
  const type = typeof clue.value === 'number' ? 'string' : 'number';
  if (type === 'number' && !/^(?:0|[1-9]\d{0,14})$/.test(String(clue.value))) return { value: clue.value, clue };
  const value = type === 'number' ? Number(clue.value) : String(clue.value);
  const source = typeof clue.extraction === 'string' ? { path: clue.extraction } : clue.extraction;
  return { value, clue: { ...clue, value, extraction: source && { ...source, type } } };
}

function rankedClues(
  slot: ArgumentSlot,
  offering: Offering,
  clues: readonly AnswerValue[],
): { strong: ArgumentGuess[]; weak: ArgumentGuess[] } {
  const subject = wordsOf(offering.name).filter((word) => !isVerb(word));
  const ranked = clues
    .map((clue) => ({ fit: fitOf(clue, slot, subject), guess: asGuess(clue, slot) }))
    .filter(({ fit, guess }) => fit > 0 && accepts(slot.schema, guess.value) !== false)
    .sort((a, b) => b.fit - a.fit);
  const best = (isStrong: boolean): ArgumentGuess[] =>
    distinct(ranked.filter(({ fit }) => fit >= STRONG === isStrong).map(({ guess }) => guess)).slice(0, PER_SOURCE);
  return { strong: best(true), weak: best(false) };
}

/** A clue as a path of its own, or else as a name in the folder that its step listed. */
function asPath(clue: AnswerValue, files: LocalFiles): ArgumentGuess[] {
  const { value, source } = clue;
  if (typeof value !== 'string') return [];
  const isFolder = (sent: Json | undefined): sent is string => typeof sent === 'string' && !!files.find(sent)?.isFolder;
  const folder = Object.values(source.step.arguments ?? {}).find(isFolder);
  const inside = folder && `${folder.replace(/[\\/]$/, '')}${sep}`;
  if (inside && files.find(inside + value)) return [{ value: inside + value, clue: { ...clue, prefix: inside } }];
  return /[\\/]/.test(value) && files.find(value) ? [{ value, clue }] : [];
}

function pathGuesses(slot: ArgumentSlot, offering: Offering, { clues, files }: Knowledge): ArgumentGuess[] {
  if (offering.changes) {
    const made = clues
      .flatMap((clue) => asPath(clue, files))
      .filter(({ value }) => String(value).endsWith(SCRATCH_FILE));
    const folder = files.all.find(({ isFolder }) => isFolder);
    return [...made, ...plain([folder && join(folder.path, SCRATCH_FILE)])];
  }
  const toolWords = wordsOf(offering.name);
  const says = (words: string[]): boolean => words.some((word) => FOLDER_WORDS.test(word));
  const describesFolder =
    /\b(?:director|folder|repositor)/i.test(slot.description) && !/\bfile\b/i.test(slot.description);
  const wantsFolder =
    !slot.words.some((word) => word.startsWith('file')) && (says(slot.words) || says(toolWords) || describesFolder);
  const about = `${toolWords.join(' ')} ${slot.words.join(' ')} ${slot.description}`;
  const isMeant = (path: string): boolean => {
    const extension = extname(path).toLowerCase();
    const byKind = KINDS_OF_FILE.some(([words, extensions]) => words.test(about) && extensions.test(extension));
    return byKind || wordsOf(about).includes(extension.slice(1));
  };

  const all = distinct([...clues.flatMap((clue) => asPath(clue, files)), ...plain(files.all.map(({ path }) => path))]);
  const folders = all.filter(({ value }) => files.find(String(value))?.isFolder);
  const regular = all.filter((guess) => !folders.includes(guess));
  const meantFirst = distinct([...regular.filter(({ value }) => isMeant(String(value))), ...regular]);
  const [likely, other] = wantsFolder ? [folders, meantFirst] : [meantFirst, folders];
  // The last folder is the project's own, which is the one that holds a repository or a manifest.
  return distinct([...likely.slice(0, 1), ...other.slice(0, 1), ...likely.slice(1, PER_SOURCE), ...folders.slice(-1)]);
}

/** Words of the names that the server has shown, which a search is likely to find. */
function searchWords(clues: readonly AnswerValue[]): ArgumentGuess[] {
  const names = clues.filter(({ words }) => words.length === 0 || /^(?:name|title|label)$/.test(words.at(-1) ?? ''));
  const words = names.map(({ value }) => /^\p{L}{3,}/u.exec(String(value))?.[0]);
  return distinct(plain(words)).slice(0, 2);
}

function distinct(guesses: ArgumentGuess[]): ArgumentGuess[] {
  const byValue = new Map<string, ArgumentGuess>();
  for (const guess of guesses) {
    const key = canonicalJson(guess.value);
    if (!byValue.has(key)) byValue.set(key, guess);
  }
  return [...byValue.values()];
}

/** Texts from a description or a refusal, as values of the slot's type. */
export function namedGuesses(texts: readonly Json[], slot: ArgumentSlot): ArgumentGuess[] {
  const takesText = kindsOf(slot.schema).includes('string');
  return plain(
    texts.map((text) => (takesText ? String(text) : /^-?[\d.]+$/.test(String(text)) ? Number(text) : undefined)),
  );
}

function candidates(slot: ArgumentSlot, offering: Offering, knowledge: Knowledge): ArgumentGuess[] {
  const { schema, words } = slot;
  const declared = plain([
    ...listOf(annotation(schema, 'examples')),
    annotation(schema, 'example'),
    annotation(schema, 'default'),
  ]);
  const choices = choicesOf(schema);
  if (choices.length > 0) return [...declared, ...plain(choices)];

  const { strong, weak } = rankedClues(slot, offering, knowledge.clues);
  const head = words.at(-1) ?? '';
  const described = namedGuesses(valuesNamedIn(slot.description, { anyQuoted: true }), slot);
  const built = plain(first(samples(schema), PER_SOURCE));
  if (!kindsOf(schema).includes('string')) {
    // A made-up number is as likely as any to be the id of something real.
    if (offering.changes && /^p?id$/.test(head)) return strong;
    return [
      ...(isIdentifying(head) || head === 'pid' ? strong : []),
      ...declared,
      ...described,
      ...plain([false]),
      ...built,
    ];
  }

  const isPath =
    PATH_WORDS.test(head) ||
    (words.includes('file') && head === 'name') ||
    /^(?:the |an? )?(?:\w+ )?(?:file )?path\b/i.test(slot.description);
  const paths = isPath ? pathGuesses(slot, offering, knowledge) : [];
  if (isPath && offering.changes) return paths;
  const completed = plain(knowledge.completions?.get(slot.name) ?? []);
  if (takesAddress(slot))
    return [...completed, ...strong.filter(({ value }) => /^[\w+.-]+:/.test(String(value))), ...paths];

  const usual = plain(usualValues(slot, offering.description));
  const generic = [...plain(['example']), ...built];
  if (SEARCH_WORDS.test(head))
    return [
      ...declared,
      ...usual,
      ...completed,
      ...searchWords(knowledge.clues),
      ...described,
      ...plain(['a']),
      ...generic,
    ];
  if (PROSE_WORDS.test(head) && offering.changes) return [...declared, ...generic];
  if (PROSE_WORDS.test(head) && !isIdentifying(head) && head !== 'note') return [...declared, ...described, ...generic];
  const exact = strong.filter(({ clue }) => !isPath || clue?.words.at(-1) === head);
  return [
    ...completed,
    ...paths.slice(0, 2),
    ...exact,
    ...declared,
    ...paths,
    ...described.slice(0, PER_SOURCE),
    ...usual,
    // A server that takes any text would take an unrelated name too.
    ...(isIdentifying(head) ? weak : [...generic.slice(0, 1), ...weak]),
    ...generic,
  ];
}

/** Those of some guesses that fit a slot, and that are safe to send. */
export function usable(guesses: ArgumentGuess[], slot: ArgumentSlot, files: LocalFiles): ArgumentGuess[] {
  const isSafe = (value: Json): boolean =>
    !holdsAddress(value) && !(typeof value === 'string' && files.isOffLimits(value));
  return distinct(guesses).filter(
    ({ value }) => value !== null && accepts(slot.schema, value) !== false && isSafe(value),
  );
}

export function guessesFor(slot: ArgumentSlot, offering: Offering, knowledge: Knowledge): ArgumentGuess[] {
  // A tool that changes things gets only what this run has made.
  const clues = offering.changes ? knowledge.clues.filter(({ source }) => source.offering?.changes) : knowledge.clues;
  return usable(candidates(slot, offering, { ...knowledge, clues }), slot, knowledge.files);
}
