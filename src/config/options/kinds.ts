// The usual kinds of option. Each gives the library's check and the flag's parser for one kind of value. Called without
// a flag, it makes an option that only the library has.
import { McprecError } from '../../base/error.ts';
import { requireChoice } from '../../base/text/choice.ts';
import { parseCount, parseDuration, parsePositive } from '../../base/text/quantity.ts';
import type { Schema } from '../schema.ts';
import type { AnyTable, OptionFlag, OptionSpec, OptionTable } from './table.ts';

type FlagWords = Omit<OptionFlag<unknown>, 'parse'>;

export const TEXT: Schema = { type: 'string', minLength: 1 };

/** Throws unless `holds`. `expected` fits after "must be". */
export function demand(holds: boolean, name: string, expected: string, value?: number): void {
  if (holds) return;
  const instead = value === undefined ? '' : `, not ${value}`;
  throw new McprecError(`${name} must be ${expected}${instead}`, { code: 'usage' });
}

const checkPositive = (name: string, value: number): void => demand(value > 0, name, 'a number above 0', value);

export function toggle(flag?: FlagWords): OptionSpec<boolean> {
  return { schema: { type: 'boolean' }, flag: flag && { ...flag, parse: () => !flag.negated } };
}

export function text(flag?: FlagWords): OptionSpec<string> {
  return { schema: TEXT, flag: flag && { ...flag, parse: (typed) => typed.text } };
}

/** A list, from a flag that repeats. */
export function texts(flag?: FlagWords): OptionSpec<string[]> {
  return {
    schema: { type: 'array', items: TEXT },
    flag: flag && { ...flag, many: true, parse: (typed) => typed.texts },
  };
}

/** A list of names, where `--flag a,b` means the same as `--flag a --flag b`. */
export function names(flag: FlagWords): OptionSpec<string[]> {
  const split = (list: string): string[] => list.split(',').map((name) => name.trim());
  return {
    schema: { type: 'array', items: { type: 'string' } },
    flag: { ...flag, many: true, parse: (typed) => typed.texts.flatMap(split) },
  };
}

/** One path or several. */
export function paths(flag: FlagWords): OptionSpec<string | readonly string[]> {
  return { ...texts(flag), schema: { type: ['string', 'array'], items: TEXT } };
}

export function choice<Choice extends string>(choices: readonly Choice[], flag: FlagWords): OptionSpec<Choice> {
  return {
    schema: { enum: choices },
    check: (name, value) => void requireChoice(name, value, choices),
    flag: { ...flag, choices, parse: (typed) => typed.text as Choice },
  };
}

/** A whole number above 0. */
export function wholeNumber(flag: FlagWords): OptionSpec<number> {
  return {
    schema: { type: 'integer', minimum: 1 },
    check: (name, value) => demand(Number.isInteger(value) && value > 0, name, 'a whole number above 0', value),
    flag: { value: 'N', ...flag, parse: (typed) => parseCount(typed.name, typed.text) },
  };
}

/** A number above 0. Its flag may end in `unit`. */
export function positive(flag: FlagWords, unit = ''): OptionSpec<number> {
  const bare = (typed: string): string =>
    unit && /\d.$/.test(typed) && typed.endsWith(unit) ? typed.slice(0, -1) : typed;
  return {
    schema: { type: 'number', exclusiveMinimum: 0 },
    check: checkPositive,
    flag: { value: 'N', ...flag, parse: (typed) => parsePositive(typed.name, bare(typed.text)) },
  };
}

/** Milliseconds, 0 or more. */
export function duration(flag: FlagWords): OptionSpec<number> {
  return {
    schema: { type: 'number', minimum: 0 },
    check: (name, value) => demand(value >= 0, name, '0 or more', value),
    flag: { value: 'DURATION', ...flag, parse: (typed) => parseDuration(typed.name, typed.text) },
  };
}

/** Milliseconds, above 0. */
export function timeLimit(flag: FlagWords): OptionSpec<number> {
  return {
    schema: { type: 'number', exclusiveMinimum: 0 },
    check: checkPositive,
    flag: {
      value: 'DURATION',
      ...flag,
      parse(typed) {
        const ms = parseDuration(typed.name, typed.text);
        demand(ms > 0, typed.name, 'above 0');
        return ms;
      },
    },
  };
}

export const CALLBACK: OptionSpec<never> = { schema: { type: 'function' } };

/** A server: a command, a URL, an SDK's server or a function that makes one. */
export const SERVER: OptionSpec<never> = {
  schema: { type: ['object', 'function'] },
  example: "{ command: 'node', args: ['server.js'] }",
};

/** An object whose fields are options. */
export function group<Fields>(table: OptionTable<Fields>): OptionSpec<Fields> {
  const fields = table as AnyTable;
  const properties = Object.fromEntries(Object.entries(fields).map(([name, { schema }]) => [name, schema]));
  return { schema: { type: 'object', additionalProperties: false, properties }, fields };
}
