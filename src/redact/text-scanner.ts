import { McprecError, reasonOf } from '../base/error.ts';
import { inAssignment } from './assignment.ts';
import { carryBack, decodeEscapes, JSON_ESCAPES, PERCENT_ESCAPES, percentDecoded } from './encodings.ts';
import { type Find, outsidePlaceholders, settle } from './find.ts';
import type { Memory } from './memory.ts';
import { inBasic } from './named-value.ts';
import { NAME_PARTS, type Names, nameEnd } from './names.ts';
import { Needles } from './needles.ts';
import { matchShape, SHAPES, type TokenShape } from './shapes.ts';

/** How many encodings deep a secret is looked for. */
export const MAX_LAYERS = 4;

/** Why a word is worth a closer look. */
type Clue = TokenShape | 'name' | 'chosen' | 'state';

// Not a literal, since V8 would look up the Unicode classes of one while it loads this file.
const EMAIL = String.raw`@(?<=([\p{L}\d_][\p{L}\d._+-]{0,63})@)(?:[\p{L}\d-]{1,63}\.){1,8}\p{L}{2,24}`;
const HIDING_ESCAPE = /\\(?:\/|u00[2-7])/g;
// biome-ignore lint/suspicious/noControlCharactersInRegex: a colour code may follow a name
const AFTER_NAME = /[>*\x1b]|\]?[ \t]{0,8}[\\"':=\x1b]/y;

/** Whether an escape may stand for a letter or a slash. The others hide no clue, so they need no decoding. */
function hasHidingEscape(text: string): boolean {
  const first = text.indexOf('\\');
  if (first < 0) return false;
  HIDING_ESCAPE.lastIndex = first;
  return HIDING_ESCAPE.test(text);
}

/** A user's regular expression, which may begin with `(?i)` to ignore case. */
function compilePattern(source: string): RegExp {
  const flags = `dgm${source.startsWith('(?i)') ? 'i' : ''}${/\\[pP]\{/.test(source) ? 'u' : ''}`;
  try {
    return new RegExp(source.replace(/^\(\?i\)/, ''), flags);
  } catch (error) {
    const reason = reasonOf(error).replace(/^.*: /s, '').toLowerCase();
    throw new McprecError(`the redaction pattern ${source} is not a regular expression: ${reason}`);
  }
}

/** Finds secrets in free text, in time that is linear in its length. */
export class TextScanner {
  readonly #names: Names;
  readonly #memory: Memory;
  readonly #patterns: RegExp[];
  readonly #emails: RegExp | undefined;
  readonly #clues = new Needles<Clue>('words');
  /** The user asked for something that has no cheap clue. */
  readonly #suspectsAll: boolean;

  constructor(names: Names, memory: Memory, patterns: readonly string[], emails: boolean) {
    this.#names = names;
    this.#memory = memory;
    this.#patterns = patterns.map(compilePattern);
    this.#emails = emails ? new RegExp(EMAIL, 'gu') : undefined;
    const chosen = names.chosenParts.filter((part) => /^[a-z\d]{3,}$/.test(part));
    this.#suspectsAll = patterns.length > 0 || chosen.length < names.chosenParts.length;
    for (const shape of SHAPES)
      for (const start of new Set(shape.starts.map((text) => text.toLowerCase()))) this.#clues.add(start, shape);
    for (const part of NAME_PARTS) this.#clues.add(part, 'name');
    for (const part of chosen) this.#clues.add(part, 'chosen');
    this.#clues.add('requeststate', 'state');
  }

  /** False only if there is nothing to find in `text`, nor in any JSON string in it. */
  suspects(text: string, layers = 0): boolean {
    if (this.#suspectsAll || layers > MAX_LAYERS || (this.#emails && text.includes('@'))) return true;
    if (this.#clues.search(text, (clue, start, end) => this.#confirms(clue, text, start, end))) return true;
    if (this.#memory.suspects(text)) return true;
    const unescaped = hasHidingEscape(text) ? decodeEscapes(text, JSON_ESCAPES) : undefined;
    if (unescaped !== undefined && this.suspects(unescaped, layers + 1)) return true;
    const decoded = decodeEscapes(text, PERCENT_ESCAPES);
    return decoded !== undefined && this.suspects(decoded, layers + 1);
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
    return settle(outsidePlaceholders(text, finds));
  }

  #confirms(clue: Clue, text: string, start: number, end: number): boolean {
    if (typeof clue === 'object') return matchShape(clue, text, start) !== undefined;
    if (clue !== 'name') return true;
    const after = nameEnd(text, end);
    AFTER_NAME.lastIndex = after;
    const assigns = AFTER_NAME.test(text);
    const name = assigns || text[after] === ' ' ? this.#names.endingAt(text, after) : undefined;
    return name !== undefined && (assigns || name.name.includes('--'));
  }

  #findByClues(text: string): Find[] {
    const finds: Find[] = [];
    const basics: Find[] = [];
    const names: number[] = [];
    let shapeEnd = 0;
    this.#clues.search(text, (clue, start, end) => {
      if (clue === 'name' || clue === 'chosen') names.push(nameEnd(text, end));
      const match = typeof clue === 'object' && start >= shapeEnd ? matchShape(clue, text, start) : undefined;
      if (!match) return false;
      const { label, inUrl } = clue as TokenShape;
      const find: Find = {
        start: match.end - match.secret.length,
        end: match.end,
        value: match.secret,
        label,
        marks: [],
        by: 'shape',
      };
      (label === 'basic' ? basics : finds).push(inUrl ? percentDecoded(find) : find);
      if (find.start === start) shapeEnd = match.end;
      return false;
    });
    let read = 0;
    for (const end of names) {
      const name = end > read ? this.#names.endingAt(text, end) : undefined;
      if (!name) continue;
      const assigned = inAssignment(text, end, name, this.#memory);
      finds.push(...assigned.finds);
      read = assigned.end;
    }
    return finds.concat(basics.flatMap((find) => inBasic(find, this.#memory)));
  }

  #findByPatterns(text: string): Find[] {
    const finds: Find[] = [];
    for (const pattern of this.#patterns) {
      for (const { indices } of text.matchAll(pattern)) {
        const [start, end] = indices?.[1] ?? indices?.[0] ?? [0, 0];
        if (end > start)
          finds.push({ start, end, value: text.slice(start, end), label: 'pattern', marks: [], by: 'shape' });
      }
    }
    for (const { 0: domain, 1: user = '', index } of this.#emails && text.includes('@')
      ? text.matchAll(this.#emails)
      : []) {
      // After a backslash, the first letter may be an escape: the decoded text tells.
      if (text[index - user.length - 1] === '\\' && /^[nrtbfu]/.test(user)) continue;
      finds.push({
        start: index - user.length,
        end: index + domain.length,
        value: user + domain,
        label: 'email',
        marks: [],
        by: 'email',
      });
    }
    return finds;
  }
}
