import { field, isObject, type Json, listField, stringField } from '../../base/json/json.ts';

/** A folder that a cassette belongs to, with what it takes to find that folder in another checkout. */
export interface Project {
  path: string;
  /** The entry that marks it, such as `.git` or `package.json`. */
  marker?: string;
  /** The cassette's folder, counted from it, with `/` between the steps. Missing if the cassette lay elsewhere. */
  cassette?: string;
}

/** A string of a script that a variable was expanded into, under its key, with the variable as `${env:NAME}`. */
export type Template = readonly [key: string, text: string];

/** What a session's `open` entry says of the machine that it was recorded on. */
export interface MachineFacts {
  /** Innermost first: a package, and perhaps the repository around it. */
  projects?: Project[];
  home?: string;
  temp?: string;
  /** The other spelling of each of those folders that is reached through a symbolic link or a short name. */
  aliases?: Record<string, string>;
  host?: string;
  /** An IANA name, or whatever else `TZ` held. */
  zone?: string;
  /** `LANG`, `LANGUAGE` and the `LC_` variables that were set. */
  locale?: Record<string, string>;
  /** The variables, other than secrets, that a script or a config's server entry expanded. */
  variables?: Record<string, string>;
  /** Where the variables went whose values are too ordinary to be told by their text. */
  templates?: Template[];
}

function stringsIn(value: Json | undefined): Record<string, string> | undefined {
  if (!isObject(value)) return undefined;
  const entries = Object.entries(value).filter((entry): entry is [string, string] => typeof entry[1] === 'string');
  return Object.fromEntries(entries);
}

function projectIn(value: Json): Project[] {
  const path = stringField(value, 'path');
  if (path === undefined) return [];
  return [{ path, marker: stringField(value, 'marker'), cassette: stringField(value, 'cassette') }];
}

function templateIn(value: Json): Template[] {
  const [key, text] = Array.isArray(value) ? value : [];
  return typeof key === 'string' && typeof text === 'string' ? [[key, text]] : [];
}

/** The facts in an `open` entry. What a later release may write otherwise is passed over, like any unknown field. */
export function factsOf(open: { machine?: unknown } | undefined): MachineFacts | undefined {
  const machine = open?.machine as Json | undefined;
  if (!isObject(machine)) return undefined;
  return {
    projects: listField(machine, 'projects').flatMap(projectIn),
    home: stringField(machine, 'home'),
    temp: stringField(machine, 'temp'),
    aliases: stringsIn(field(machine, 'aliases')),
    host: stringField(machine, 'host'),
    zone: stringField(machine, 'zone'),
    locale: stringsIn(field(machine, 'locale')),
    variables: stringsIn(field(machine, 'variables')),
    templates: listField(machine, 'templates').flatMap(templateIn),
  };
}
