import type { Span } from '../../base/json/json-text.ts';
import type { Find } from '../find.ts';
import type { Memory } from '../memory.ts';
import type { Names, SecretName } from '../names.ts';

/** A secret name at a place in free text. */
export interface NameSite extends Span {
  text: string;
  name: SecretName;
  /** The line up to the name, or as much of it as is looked at. */
  before: string;
  names: Names;
  memory: Memory;
}

/** The secrets that one way of writing gives to a name; undefined if the text is not written that way. */
export type SyntaxReader = (site: NameSite) => Find[] | undefined;

/** `stated`: the syntax leaves no doubt that this is the name's value. `guessed`: the value must look the part. */
export type Trust = 'stated' | 'guessed';

// Every look around a name is bounded, which keeps the search linear however many names a line has.
const BEHIND = 200;
export const AHEAD = 512;

export const COLOUR = String.raw`\x1b\[[\d;]{0,20}m`;

/** What tools put before a line of a file: a line number, a file name from grep, a diff's sign, a comment's mark. */
const MARGIN = String.raw`(?:[\w./-]{1,100}[:-](?=\d{1,7}[:-]))?(?:\s*\d{1,7}(?:[:\t→│|-]| +[|│])|[\w./-]*[./][\w-]+:)?[+>]?`;
const KEYWORD = '(?:export|set|setx|env|arg|readonly|local|declare -x|Environment=)';
const LINE_HEAD = new RegExp(
  `^\ufeff?${MARGIN}\\s*(?:(?:[#;*-]|//) *)?(?:${KEYWORD} *)?(?:\\$env:|//\\S+/:)?(?:[\\w-]+\\.)*$`,
  'i',
);
const COLOURS = new RegExp(COLOUR, 'g');

export function matchAt(pattern: RegExp, text: string, index: number): RegExpExecArray | undefined {
  pattern.lastIndex = index;
  return pattern.exec(text) ?? undefined;
}

export function lineBefore(text: string, index: number): string {
  const behind = text.slice(Math.max(index - BEHIND, 0), index);
  return behind.slice(Math.max(behind.lastIndexOf('\n'), behind.lastIndexOf('\r')) + 1);
}

export function lineFrom(text: string, index: number, reach = AHEAD): string {
  const ahead = text.slice(index, index + reach);
  const end = ahead.search(/[\r\n]/);
  return end < 0 ? ahead : ahead.slice(0, end);
}

/** The lines after the one that `index` is in, each with its start. An overlong line ends them. */
export function* linesAfter(text: string, index: number, longest = 8192): Generator<[line: string, start: number]> {
  let end = index + lineFrom(text, index).length;
  while (text[end] === '\n' || text[end] === '\r') {
    const start = end + (text.startsWith('\r\n', end) ? 2 : 1);
    const line = lineFrom(text, start, longest);
    yield [line, start];
    end = start + line.length;
  }
}

/** Whether the name is the first thing that its line says, as a setting's is. */
export function beginsLine({ before }: Pick<NameSite, 'before'>): boolean {
  return before.length < BEHIND && LINE_HEAD.test(before.replace(COLOURS, '').replace(/\s{2,}/g, '\t'));
}

/** The quote of the string that is still open at the end of `line`, judged by the nearest quote. */
export function openQuote(line: string): string | undefined {
  for (let at = line.length - 1; at >= 0; at--) {
    const quote = line.charAt(at);
    if (!'"\'`'.includes(quote) || line[at - 1] === '\\') continue;
    const [previous, next] = [line.slice(Math.max(at - 2, 0), at), line.charAt(at + 1)];
    const isApostrophe = quote === "'" && /[a-z]{2}$|^\W?[iI]$/.test(previous) && /[a-z]/.test(next);
    if (isApostrophe) continue;
    const opens = /(?:^|[\s=:(,[{>+]|(?:^|\W)[frbu@$])$/.test(previous) && /[^\s,;:=)\]}]/.test(next);
    return opens ? quote : undefined;
  }
  return undefined;
}
