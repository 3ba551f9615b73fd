import { isObject, type Json, type JsonObject, tryParseJson } from '../../base/json/json.ts';
import { CALLBACK, demand, text, texts } from '../../config/options/kinds.ts';
import type { OptionTable, TypedFlag } from '../../config/options/table.ts';
import type { SettingsOf } from '../../config/shared/common.ts';
import { setupOption } from '../../config/shared/setup.ts';
import type { Setup } from '../../transport/target.ts';
import { SNAPSHOT_OPTIONS, type SnapshotOptions } from '../drift/options.ts';

const ACTIONS = ['accept', 'decline', 'cancel'] as const;

/** What the user says to a server's question: the form's content, or an action. */
export type ElicitAnswer = JsonObject | (typeof ACTIONS)[number];

/** What it takes for mcprec to be a client of its own. */
export type OwnClientOptions = Pick<SnapshotOptions, 'era' | 'timeoutMs' | 'config' | 'redact' | 'warn'>;

const { era, timeoutMs, config, redact, warn } = SNAPSHOT_OPTIONS;
export const OWN_CLIENT_OPTIONS: OptionTable<OwnClientOptions> = { era, timeoutMs, config, redact, warn };

export interface CallToolOptions extends OwnClientOptions {
  /** The answers to the server's questions, in order. */
  elicit?: readonly ElicitAnswer[];
  /** Asked once `elicit` has run out, with the request's params. Without it, a question is declined. */
  onElicit?(question: JsonObject): ElicitAnswer | Promise<ElicitAnswer>;
  /** What the model says to the server's sampling requests, in order. */
  sample?: readonly string[];
  /** A script to add the call to, as its last step. */
  append?: string;
  /** Runs before the call. A configured server's own `setup` does not, so that one call can build on another. */
  setup?: Setup;
}

export type CallToolSettings = SettingsOf<CallToolOptions>;

function parseAnswers({ name, texts }: TypedFlag): ElicitAnswer[] {
  return texts.map((typed) => {
    const answer: Json | undefined = ACTIONS.find((action) => action === typed) ?? tryParseJson(typed);
    demand(answer === typed || isObject(answer), name, `a JSON object, ${ACTIONS.join(', ')}`);
    return answer as ElicitAnswer;
  });
}

export const CALL_OPTIONS: OptionTable<CallToolOptions> = {
  append: text({ value: 'SCRIPT', short: 'a', help: 'Add the call to this script, which is created if need be' }),
  elicit: {
    schema: { type: 'array', items: { anyOf: [{ type: 'object' }, { enum: ACTIONS }] } },
    example: '[{ confirm: true }]',
    flag: {
      value: 'ANSWER',
      many: true,
      help: "Answer the server's question with this JSON object, or accept, decline or cancel",
      parse: parseAnswers,
    },
  },
  onElicit: CALLBACK,
  sample: texts({ value: 'TEXT', help: "Answer the server's sampling request with this text" }),
  setup: setupOption("First reset the server's data with this shell command"),
  ...OWN_CLIENT_OPTIONS,
};
