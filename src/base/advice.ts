import { isObject, type Json, type JsonObject, stringifyJson } from './json/json.ts';
import { printable } from './text/printable.ts';
import { shellLine } from './text/words.ts';

/** An option by its name in the library, with the value to give it, if one is meant. */
export interface OptionMention {
  option: string;
  value?: boolean | number | string | readonly string[] | readonly JsonObject[] | Readonly<Record<string, string>>;
}

/** A run of the `mcprec` command, by the words after that name. */
export interface CommandMention {
  command: readonly string[];
}

/** Something that the command line, the library and a test each have their own words for. */
export type Mention = OptionMention | CommandMention;

/** Text that may mention options and commands. It stays data until someone knows who will read it. */
export type Phrase = string | readonly (string | Mention)[];

/** Words a mention for one kind of reader. */
export type Voice = (mention: Mention) => string;

export const option = (name: string, value?: OptionMention['value']): OptionMention =>
  value === undefined ? { option: name } : { option: name, value };

export const command = (...words: string[]): CommandMention => ({ command: words });

/**
 * A template literal as a phrase. One that mentions nothing is a plain string.
 *
 * @example
 * const remedy = phrase`If the change is intended, accept it with ${option('update', true)}.`;
 */
export function phrase(texts: TemplateStringsArray, ...values: (Phrase | Mention | number)[]): Phrase {
  const parts = texts.flatMap((text, index) => {
    const value = values[index] ?? '';
    return [text, typeof value === 'number' ? String(value) : value].flat();
  });
  const isPlain = parts.every((part) => typeof part === 'string');
  return isPlain ? parts.join('') : parts.filter((part) => part !== '');
}

const literal = (text: string): string => `'${text.replace(/['\\]/g, '\\$&')}'`;

/** A value as it is written in JavaScript. */
function jsonAsCode(value: Json): string {
  if (typeof value === 'string') return printable(literal(value));
  if (Array.isArray(value)) return `[${value.map(jsonAsCode).join(', ')}]`;
  if (!isObject(value)) return stringifyJson(value);
  const fields = Object.entries(value).map(
    ([key, child]) => `${/^[a-z]\w*$/i.test(key) ? key : jsonAsCode(key)}: ${jsonAsCode(child ?? null)}`,
  );
  return `{ ${fields.join(', ')} }`;
}

function asCode(value: NonNullable<OptionMention['value']>): string {
  if (typeof value === 'string') return literal(value);
  if (typeof value !== 'object') return String(value);
  if (Array.isArray(value)) return jsonAsCode(value);
  const fields = Object.entries(value).map(([key, text]) => `${literal(key)}: ${literal(text)}`);
  return `{ ${fields.join(', ')} }`;
}

/** The library's words, which an error's `message` and a finding's `hint` have unless they are worded again. */
export const LIBRARY_VOICE: Voice = (mention) => {
  if ('command' in mention) return shellLine(['mcprec', ...mention.command]);
  return mention.value === undefined ? `\`${mention.option}\`` : `{ ${mention.option}: ${asCode(mention.value)} }`;
};

export function word(text: Phrase, voice: Voice = LIBRARY_VOICE): string {
  return typeof text === 'string' ? text : text.map((part) => (typeof part === 'string' ? part : voice(part))).join('');
}

/** What to do next, as data and in words. */
export interface Advised {
  /** Each is one thing to try, the likeliest first. */
  remedies?: readonly Phrase[];
  /** The remedies in words, a line each. */
  hint?: string;
}

/** The fields that give a finding or a report its remedies. With none, they take the old ones away. */
export function advise(remedies: readonly Phrase[], voice: Voice = LIBRARY_VOICE): Advised {
  if (remedies.length === 0) return { remedies: undefined, hint: undefined };
  return { remedies, hint: remedies.map((remedy) => word(remedy, voice)).join('\n') };
}
