import { existsSync, realpathSync } from 'node:fs';
import { homedir, hostname, tmpdir } from 'node:os';
import type { Span } from '../../../base/json/json-text.ts';
import { escapeRegExp } from '../../../base/text/regexp.ts';
import { allMatches } from '../../../base/tokens/leaves.ts';
import { replaceTokens, TokenIndex } from '../../../base/tokens/token-index.ts';
import type { MachineFacts } from '../../../cassette/machine/facts.ts';

/** A value so short would be found all over ordinary text. */
const MIN_LENGTH = 3;
/** A separator as it is, escaped in JSON, or percent-encoded. */
const SEPARATOR = '(?:[\\\\/]+|%2F|%5C)';
const LOOPBACK_PORT = '(?<=(?:localhost|127\\.0\\.0\\.1|\\[::1\\]):)\\d+';

function sourceOf(value: string): string {
  const spellings = (step: string): string =>
    `(?:${escapeRegExp(step)}|${escapeRegExp(encodeURIComponent(Buffer.from(step).toString()))})`;
  const source = value
    .split(/[\\/]+/)
    .map(spellings)
    .join(SEPARATOR);
  return `${/^\w/.test(value) ? '(?<!\\w)' : ''}${source}(?![\\w-])`;
}

function thisMachine(): string[] {
  const folders = [process.cwd(), homedir(), tmpdir()];
  return [
    ...folders,
    ...folders.filter((folder) => existsSync(folder)).map((folder) => realpathSync(folder)),
    hostname(),
  ];
}

/** The values that depend on the machine where a session was recorded. */
export function valuesOf({
  projects = [],
  home,
  temp,
  aliases = {},
  host,
  variables = {},
}: MachineFacts = {}): string[] {
  const folders = [...projects.map(({ path }) => path), home, temp, ...Object.entries(aliases).flat()];
  return [...folders, host, ...Object.values(variables)].filter((value) => value !== undefined);
}

/** The folders, host names, ports and handles that a rule must not quote, since they hold on one machine or in one run. */
export class LocalValues {
  readonly #pattern: RegExp;
  readonly #handles: TokenIndex;

  /** `recorded` holds the machine values of a cassette. This machine's own are always among them. */
  constructor(recorded: readonly string[] = [], handles: TokenIndex = new TokenIndex()) {
    this.#handles = handles;
    const values = [...new Set([...recorded, ...thisMachine()])].filter(({ length }) => length >= MIN_LENGTH);
    const sources = values.sort((a, b) => b.length - a.length).map(sourceOf);
    this.#pattern = new RegExp([...sources, LOOPBACK_PORT].join('|'), 'gi');
  }

  find(text: string): Span[] {
    const spans = allMatches(this.#pattern, text).map(({ 0: found, index }) => ({
      start: index,
      end: index + found.length,
    }));
    return [...spans, ...this.#handles.find(text)];
  }

  isIn(text: string): boolean {
    return this.find(text).length > 0;
  }

  /** A name, such as a resource's URI, with `*` for each of them. */
  wildcarded(name: string): string {
    const portable = name.replace(this.#pattern, '*');
    return replaceTokens(portable, this.#handles.find(portable), () => '*');
  }
}
