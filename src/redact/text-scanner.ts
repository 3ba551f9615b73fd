import { type Clue, indexClues } from './clues.ts';
import { carryBack, decodeEscapes, JSON_ESCAPES, PERCENT_ESCAPES } from './encodings.ts';
import { type Find, outsidePlaceholders, settle } from './find.ts';
import type { Memory } from './memory.ts';
import { inBasic } from './named-value.ts';
import { type Names, nameEnd } from './names.ts';
import type { Needles } from './needles.ts';
import { findShape } from './shapes.ts';
import { findByNames, mayHaveValue } from './syntax/by-name.ts';
import { inCommand } from './syntax/commands.ts';
import { inDataSource } from './syntax/data-source.ts';
import { compilePattern, findByPattern, findEmails } from './user-patterns.ts';
import { inWebKeys } from './web-key.ts';

/** How many encodings deep a secret is looked for. */
export const MAX_LAYERS = 4;

const HIDING_ESCAPE = /\\(?:\/|u00[2-7])/g;

/** Whether an escape may stand for a letter or a slash. The others hide no clue, so they need no decoding. */
function hasHidingEscape(text: string): boolean {
  const first = text.indexOf('\\');
  if (first < 0) return false;
  HIDING_ESCAPE.lastIndex = first;
  return HIDING_ESCAPE.test(text);
}

/** Finds secrets in free text, in time that is linear in its length. */
export class TextScanner {
  readonly #names: Names;
  readonly #memory: Memory;
  readonly #patterns: RegExp[];
  readonly #emails: boolean;
  readonly #clues: Needles<Clue>;
  /** The user asked for something that has no cheap clue. */
  readonly #suspectsAll: boolean;

  constructor(names: Names, memory: Memory, patterns: readonly string[], emails: boolean) {
    this.#names = names;
    this.#memory = memory;
    this.#patterns = patterns.map(compilePattern);
    this.#emails = emails;
    const chosen = names.chosenParts.filter((part) => /^[a-z\d]{3,}$/.test(part));
    this.#suspectsAll = patterns.length > 0 || chosen.length < names.chosenParts.length;
    this.#clues = indexClues(chosen);
  }

  /** False only if there is nothing to find in `text`, nor in any JSON string in it. */
  suspects(text: string, layers = 0, onlyKnown = false): boolean {
    if (layers > MAX_LAYERS || (!onlyKnown && this.#hasClue(text)) || this.#memory.suspects(text)) return true;
    const unescaped = hasHidingEscape(text) ? decodeEscapes(text, JSON_ESCAPES) : undefined;
    if (unescaped !== undefined && this.suspects(unescaped, layers + 1, onlyKnown)) return true;
    const decoded = decodeEscapes(text, PERCENT_ESCAPES);
    return decoded !== undefined && this.suspects(decoded, layers + 1, onlyKnown);
  }

  /** The secrets in `text`, settled. With `onlyKnown`, just those met before. */
  find(text: string, layers = 0, onlyKnown = false): Find[] {
    let finds = this.#memory.find(text);
    if (!onlyKnown) finds = finds.concat(this.#findByClues(text), this.#findByPatterns(text));
    for (const escapes of layers < MAX_LAYERS ? [JSON_ESCAPES, PERCENT_ESCAPES] : []) {
      const decoded = decodeEscapes(text, escapes);
      if (decoded !== undefined)
        finds = finds.concat(carryBack(this.find(decoded, layers + 1, onlyKnown), text, escapes));
    }
    return settle(outsidePlaceholders(text, this.#memory.allowed.without(finds, text)));
  }

  #hasClue(text: string): boolean {
    if (this.#suspectsAll || (this.#emails && text.includes('@'))) return true;
    return this.#clues.search(text, (clue, start, end) => this.#confirms(clue, text, start, end));
  }

  /** Whether a clue may lead to a secret. The text may still be JSON-escaped, so in doubt it does. */
  #confirms(clue: Clue, text: string, start: number, end: number): boolean {
    if (clue.kind === 'shape') return findShape(clue.shape, text, start) !== undefined;
    if (clue.kind === 'command')
      return /^[a-z]{0,8} |^.?$/.test(text.slice(end, end + 9)) || /\W$/.test(clue.command.word);
    if (clue.kind === 'web-key') return /[\\"' :=%]/.test(text.charAt(end));
    if (clue.kind !== 'name') return true;
    const after = nameEnd(text, end);
    const name = this.#names.endingAt(text, after);
    return name !== undefined && mayHaveValue(text, after, name.name);
  }

  #findByClues(text: string): Find[] {
    const finds: Find[] = [];
    const basics: Find[] = [];
    const nameEnds: number[] = [];
    const keyTypeEnds: number[] = [];
    let shapeEnd = 0;
    this.#clues.search(text, (clue, start, end) => {
      if (clue.kind === 'name' || clue.kind === 'chosen') nameEnds.push(nameEnd(text, end));
      else if (clue.kind === 'web-key') keyTypeEnds.push(end);
      else if (clue.kind === 'command') finds.push(...inCommand(clue.command, text, end));
      else if (clue.kind === 'data-source') finds.push(...inDataSource(clue.source, text, start));
      else if (clue.kind === 'shape' && start >= shapeEnd) {
        const find = findShape(clue.shape, text, start);
        if (find) (find.label === 'basic' ? basics : finds).push(find);
        if (find?.start === start) shapeEnd = find.end;
      }
      return false;
    });
    const named = findByNames(text, nameEnds, this.#names, this.#memory);
    return finds.concat(
      named,
      inWebKeys(text, keyTypeEnds),
      basics.flatMap((find) => inBasic(find, this.#memory)),
    );
  }

  #findByPatterns(text: string): Find[] {
    const matches = this.#patterns.flatMap((pattern) => findByPattern(text, pattern));
    return this.#emails ? matches.concat(findEmails(text)) : matches;
  }
}
