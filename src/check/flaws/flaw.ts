import type { Location } from '../../base/error.ts';
import { type Json, type JsonObject, stringifyJson } from '../../base/json/json.ts';
import { clip } from '../../base/text/printable.ts';
import type { Listing } from '../../protocol/era.ts';
import type { Malformed } from './malformed.ts';
import type { LintRule } from './rules.ts';

/** The clients and model providers whose limits are known. */
export const CLIENT_NAMES = ['openai', 'anthropic', 'gemini', 'cursor', 'vscode'] as const;
export type LintClient = (typeof CLIENT_NAMES)[number];

/** A client that refuses something, and how that is known. */
export interface Refuser {
  client: LintClient;
  source: string;
}

/** One thing that is wrong with a listing, before any level is given to it. */
export interface Flaw {
  rule: LintRule;
  /** The place within its item, as steps into the JSON. */
  path: string[];
  /** Names no item, so that the same flaw in many tools reads the same. */
  message: string;
  /** The text or value at fault. */
  detail?: string;
  refusers?: Refuser[];
  /** For a flaw of a recorded result. */
  location?: Location;
}

/** A tool, prompt, resource or template, or the server as a whole, with what is wrong with it. */
export interface FlawedItem {
  part: Listing['key'] | 'server';
  name: string;
  flaws: Flaw[];
}

/** What lint reads of a surface. */
export type Offered = Partial<Record<Listing['key'], JsonObject[]>> & {
  server?: JsonObject;
  protocolVersion?: string;
  capabilities?: JsonObject;
  instructions?: string;
  malformed?: Malformed[];
};

/** A value in a message. */
export function briefly(value: Json | undefined): string {
  return value === undefined ? 'missing' : clip(stringifyJson(value), 60);
}
