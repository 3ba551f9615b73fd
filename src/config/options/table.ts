import type { Phrase } from '../../base/advice.ts';
import type { ConfigFile } from '../config-file.ts';
import type { Schema } from '../schema.ts';

/** How a flag is written, and its line in the help. */
export interface Flag {
  /** The value's name in the help, such as `FILE`. A flag without one is a switch. */
  value?: string;
  short?: string;
  /** May be given several times. */
  many?: true;
  /** The only values allowed. */
  choices?: readonly string[];
  /** Throws for a value that would otherwise be refused only after the work is done. */
  check?(value: string): void;
  help: string;
}

/** A flag as it was typed. */
export interface TypedFlag {
  /** With its dashes, for an error. */
  name: string;
  /** Its value, or the last of them. A switch has the empty text. */
  text: string;
  texts: string[];
  /** The config, for a value that may name something in it. */
  config(): Promise<ConfigFile | undefined>;
}

export interface OptionFlag<Value> extends Flag {
  /** By default the option's name in kebab case, without a last `Ms`. */
  name?: string;
  /** The flag is `--no-NAME`, and stands for false. */
  negated?: true;
  parse(typed: TypedFlag): Value | Promise<Value>;
}

/** An option's key in its feature's section of the config. */
export interface ConfigKey<Value> {
  /** By default the option's name. */
  key?: string;
  /** Names a section that is this option's value as a whole, whichever feature asks. */
  section?: string;
  /** By default the flag's help. */
  description?: string;
  /** What the config may hold, laid over what the library takes. */
  schema?: Schema;
  /** The option's value for what the config holds. `name` is the setting's, for an error. */
  read?(stored: never, place: { name: string; file: string }): Value;
}

/** All that mcprec knows of one option. `kinds.ts` has the usual ones. */
export interface OptionSpec<Value> {
  /** What the library takes. */
  schema: Schema;
  /** A value as code, to show to someone who gave the wrong kind. */
  example?: string;
  /** Throws for a value of the right kind that can't be used. `name` is the flag's or the option's. */
  check?(name: string, value: Value): void;
  flag?: OptionFlag<Value>;
  /** What stands for it on the command line, if it has no flag of its own. */
  typedAs?: string;
  /** The options inside an object, which may have flags. */
  fields?: AnyTable;
  /** It does nothing without one of these options. The command line refuses it then, and the library warns. */
  needs?: readonly string[];
  /** What to do when `needs` is not met. */
  needsHint?: Phrase;
  config?: true | ConfigKey<Value>;
  /** The value to use. By default lists are joined, objects are laid over each other, and else the caller's wins. */
  merge?(configured: never, asked: Value | undefined): Value | undefined;
}

/**
 * A feature's options. The flags, their help and parsing, the library's checks, the config's keys, their merging and
 * the JSON Schema all come from it. The compiler holds it to `Options`: the same names, with the same types.
 */
export type OptionTable<Options> = {
  readonly [Name in keyof Required<Options>]: OptionSpec<Exclude<Options[Name], undefined>>;
};

export type AnyTable = Readonly<Record<string, OptionSpec<unknown>>>;

/** The name of an option's flag, without the dashes. */
export function flagName(
  option: string,
  { name, negated }: Pick<OptionFlag<unknown>, 'name' | 'negated'> = {},
): string {
  const plain = name ?? option.replace(/Ms$/, '').replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`);
  return negated ? `no-${plain}` : plain;
}

/** Whether a value asks for anything. */
export function isGiven(value: unknown): boolean {
  return value !== undefined && value !== false;
}

/** Whether an option is given without any of those that it needs. */
export function lacksPartner(name: string, { needs }: OptionSpec<unknown>, options: object): boolean {
  const values = options as Record<string, unknown>;
  return needs !== undefined && isGiven(values[name]) && !needs.some((other) => isGiven(values[other]));
}
