import { createRedactor } from '../../redact/redactor.ts';
import type { Template } from './facts.ts';
import { isAbsoluteAnywhere } from './folders.ts';

const REFERENCE = /\$\{env:([\w-]+)\}/g;
/** Answers to a client's prompts, which are mostly credentials. */
const INPUT = /^MCPREC_INPUT_/;
const MAX_LENGTH = 1000;

/** A long run of letters and digits that could be a key, though nothing names it as one. */
const looksRandom = (value: string): boolean =>
  !isAbsoluteAnywhere(value) && (value.match(/[A-Za-z\d]{16,}/g) ?? []).some((run) => /\d/.test(run) && /\D/.test(run));

/** Whether a variable may stand in a cassette, or be put in a message because a cassette names it. */
export function isOpenVariable(name: string, value: string): boolean {
  if (value === '' || value.length > MAX_LENGTH || INPUT.test(name) || looksRandom(value)) return false;
  // The usual rules judge, even for a recording that redacts nothing.
  const assignment = JSON.stringify({ [name]: value });
  return createRedactor({}, { env: { [name]: value } }).json(assignment) === assignment;
}

/** Whether a value could as well be part of ordinary text: a word, a number, or something short. */
export const isOrdinary = (value: string): boolean => value.length < 6 || /^(?:\p{L}+|[\d.]+)$/u.test(value);

export function variablesIn([, text]: Template): string[] {
  return [...text.matchAll(REFERENCE)].map(([, name]) => name as string);
}

/** A template's text with its variables filled in; undefined if one has no value. */
export function fillTemplate(template: Template, values: ReadonlyMap<string, string>): string | undefined {
  if (!variablesIn(template).every((name) => values.has(name))) return undefined;
  return template[1].replace(REFERENCE, (_, name: string) => values.get(name) as string);
}
