import type { ParseError } from 'jsonc-parser';
import { type Location, McprecError } from '../error.ts';
import { type Json, JsonLimitError, MAX_DEPTH, parseJson } from '../json/json.ts';
import { refuseGitLeftovers } from './git-leftovers.ts';
import { jsonc } from './jsonc.ts';
import { readText } from './read-text.ts';

/** For a Windows path that was pasted between double quotes. */
export const BACKSLASH_HINT = 'Between double quotes, write each \\ as \\\\. In a path, / also works.';

/** The line and column of `offset` in a file's text. */
export function locate(file: string, text: string, offset: number): Location {
  const lines = text.slice(0, offset).split(/\r\n?|\n/);
  return { file, line: lines.length, column: (lines.at(-1)?.length ?? 0) + 1 };
}

/** Strict JSON from JSON with comments and trailing commas; throws at the first thing that is neither. */
function tidy(text: string, file: string): string {
  const { printParseErrorCode, stripComments, visit } = jsonc();
  const trailingCommas: number[] = [];
  let comma: number | undefined;
  let depth = 0;
  const open = (offset: number): void => {
    comma = undefined;
    if (++depth <= MAX_DEPTH) return;
    throw new McprecError(`nested more than ${MAX_DEPTH} levels deep`, {
      code: 'bad-file',
      location: locate(file, text, offset),
    });
  };
  const close = (): void => {
    if (comma !== undefined) trailingCommas.push(comma);
    comma = undefined;
    depth--;
  };
  const onError = (code: ParseError['error'], offset: number): never => {
    refuseGitLeftovers(text, file);
    const words = printParseErrorCode(code).replace(/(?<=.)(?=[A-Z])/g, ' ');
    const problem = offset >= text.trimEnd().length ? 'the file ends too early' : words.toLowerCase();
    const hint = /^invalid (escape|unicode)/.test(problem) ? BACKSLASH_HINT : undefined;
    throw new McprecError(`not valid JSON: ${problem}`, {
      code: 'bad-file',
      location: locate(file, text, offset),
      hint,
    });
  };
  const onSeparator = (character: string, offset: number): void => {
    comma = character === ',' ? offset : undefined;
  };
  const onLiteralValue = (): void => {
    comma = undefined;
  };
  const containers = { onObjectBegin: open, onArrayBegin: open, onObjectEnd: close, onArrayEnd: close };
  visit(text, { ...containers, onSeparator, onLiteralValue, onError }, { allowTrailingComma: true });
  const cuts = [-1, ...trailingCommas];
  return stripComments(cuts.map((cut, index) => text.slice(cut + 1, cuts[index + 1])).join(''));
}

/** JSON as people write it, with comments and trailing commas. An error has the file, line and column. */
export function parseJsonFile(text: string, file: string): Json {
  if (text.trim() === '') throw new McprecError('the file is empty', { code: 'bad-file', location: { file } });
  try {
    return parseJson(text);
  } catch (error) {
    if (error instanceof JsonLimitError) throw new McprecError(error.message, { code: 'bad-file', location: { file } });
    return parseJson(tidy(text, file));
  }
}

export function readJsonFile(file: string): Json {
  return parseJsonFile(readText(file), file);
}
