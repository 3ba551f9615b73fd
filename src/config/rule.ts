import type { Json, JsonObject } from '../base/json/json.ts';
import type { Schema } from './schema.ts';

/** A place in a server's answers that may differ from the recording. */
export interface IgnoreRule {
  /** Only for this method. `*` stands for any text. */
  method?: string;
  /** Only for the tool, prompt or resource of this name. `*` stands for any text. */
  name?: string;
  /** Only for calls with these arguments, among others. */
  arguments?: JsonObject;
  /** A JSON Pointer into the result, in which `*` is any one step and `**` any number of them. */
  path: string;
  /**
   * `anything` (the default), a `value` of the same type, the `order` of items or lines, a `handle` to follow, or the
   * `keys` of an object, which are handles.
   */
  varies?: 'anything' | 'value' | 'order' | 'handle' | 'keys';
  /** A regular expression. Only what its groups match in a text may vary. */
  pattern?: string;
  /** By what share of its recorded value a number may differ: 0.01 is 1%. */
  tolerance?: number;
  /** Why it varies, for people. */
  note?: string;
}

/** A place in a client's requests that may differ from the recording. */
export interface RequestRule extends Pick<IgnoreRule, 'method' | 'name' | 'arguments' | 'pattern' | 'note'> {
  /** A JSON Pointer into the params, in which `*` is any one step and `**` any number of them. */
  path: string;
  /**
   * `anything` (the default), a `value` of the same type, the `order` of items or lines, or a `handle` that the client
   * makes up, and that then takes the recorded one's place in the answers.
   */
  varies?: 'anything' | 'value' | 'order' | 'handle';
  /** Picks the recording that has this value at `path`: for any value there, or for a text that `pattern` finds. */
  recorded?: Json;
}

export const POINTER: Schema = {
  description: 'A JSON Pointer into the result, in which `*` is any one step and `**` any number of them.',
  type: 'string',
  pattern: '^(/|$)',
  patternErrorMessage: 'must start with /',
};

export const RULE_SCHEMA: Schema = {
  description: "A place in a server's answers that may differ from the recording.",
  type: 'object',
  additionalProperties: false,
  required: ['path'],
  properties: {
    method: { description: 'Only for this method. `*` stands for any text.', type: 'string' },
    name: {
      description: 'Only for the tool, prompt or resource of this name. `*` stands for any text.',
      type: 'string',
    },
    arguments: { description: 'Only for calls with these arguments, among others.', type: 'object' },
    path: POINTER,
    varies: {
      description:
        'What may differ: anything, a value of the same type, the order of items or lines, a handle to follow, or the keys of an object.',
      enum: ['anything', 'value', 'order', 'handle', 'keys'],
    },
    pattern: {
      description: 'A regular expression. Only what its groups match in a text may vary.',
      type: 'string',
      minLength: 1,
    },
    tolerance: {
      description: 'By what share of its recorded value a number may differ: 0.01 is 1%.',
      type: 'number',
      exclusiveMinimum: 0,
      maximum: 1,
    },
    note: { description: 'Why it varies, for people.', type: 'string' },
  },
};

const { tolerance: _, ...SHARED_FIELDS } = RULE_SCHEMA.properties ?? {};

export const REQUEST_RULE_SCHEMA: Schema = {
  ...RULE_SCHEMA,
  description: "A place in a client's requests that may differ from the recording.",
  properties: {
    ...SHARED_FIELDS,
    path: {
      ...POINTER,
      description: 'A JSON Pointer into the params, in which `*` is any one step and `**` any number of them.',
    },
    varies: {
      description:
        'What may differ: anything, a value of the same type, the order of items or lines, or a handle that the client makes up.',
      enum: ['anything', 'value', 'order', 'handle'],
    },
    recorded: {
      description:
        'Picks the recording that has this value at the path: for any value, or for a text that the pattern finds.',
    },
  },
};
